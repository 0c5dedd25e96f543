import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { REPORT_FILE, RESULT_FILE } from '../../agent/base/file-names.js';
import { print } from '../terminal/print.js';

export const reportCommand: CommandModule<object, { folder: string; out?: string }> = {
  command: 'report <folder>',
  describe: 'Write a page about a run, as one HTML file that works offline',
  builder: (yargs) =>
    yargs
      .positional('folder', {
        type: 'string',
        demandOption: true,
        describe: "The --out folder of a run, with all agents' results or only some",
      })
      .option('out', {
        type: 'string',
        requiresArg: true,
        describe: 'An .html file to write, or a folder for report.html',
        defaultDescription: "the results' folder",
      }),
  async handler({ folder, out = folder }) {
    const { writeFileAtomically } = await import('../../agent/store/write-atomically.js');
    const { readErrorCurve } = await import('../results/error-curve.js');
    const { mergeResults, presentCount } = await import('../results/merge.js');
    const { readResults } = await import('../results/read-results.js');
    const { renderReport } = await import('../results/report/page.js');
    const { readRowFindings } = await import('../results/row-findings.js');
    const { readRowKeys } = await import('../results/report/picture/read-keys.js');
    const parts = await readResults(folder);
    const result = mergeResults(parts);
    // Only a page is ever replaced, so a slip of the hand cannot cost a result or a data file.
    const file = /\.html?$/i.test(out) ? out : join(out, REPORT_FILE);
    // The folder may be one agent's own.
    const folderOf = (id: string): string =>
      existsSync(join(folder, id, RESULT_FILE)) ? join(folder, id) : folder;
    const findings = result.models ? undefined : await readRowFindings(result, folderOf);
    const keys = await readRowKeys(result, findings, folderOf);
    const errors = await readErrorCurve(folder, result);
    await writeFileAtomically(file, await renderReport(result, { errors, findings, parts, keys }));
    const [here, all] = [result.agents.length, presentCount(result)];
    print(`Wrote ${file}${here < all ? `, from the results of ${here} of ${all} agents` : ''}`);
  },
};
