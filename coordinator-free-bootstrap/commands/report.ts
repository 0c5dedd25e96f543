import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { REPORT_FILE } from '../../agent/file-names.js';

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
    const { mergeResults } = await import('../results/merge.js');
    const { readResults } = await import('../results/read-results.js');
    const { renderReport } = await import('../results/report/page.js');
    const result = mergeResults(await readResults(folder));
    // Only a page is ever replaced, so a slip of the hand cannot cost a result or a data file.
    const file = /\.html?$/i.test(out) ? out : join(out, REPORT_FILE);
    await writeFileAtomically(file, renderReport(result, await readErrorCurve(folder, result)));
    const [here, all] = [result.agents.length, result.network.agents.length];
    console.log(
      `Wrote ${file}${here < all ? `, from the results of ${here} of ${all} agents` : ''}`,
    );
  },
};
