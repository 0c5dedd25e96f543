import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { writePatients } from '../support/patients.js';
import { tempFolder } from '../support/temp-folder.js';

it('gives the same bits where WebAssembly is off', async () => {
  const { topology } = writePatients(15_000, 5);
  const solutionWith = async (NODE_OPTIONS) => {
    const out = tempFolder();
    const flags = ['--family', 'binomial', '--standard-errors', '--out', out];
    const { code, stderr } = await runCli(['run', topology, ...flags], { env: { NODE_OPTIONS } });
    expect(code, stderr).toBe(0);
    return readFileSync(join(out, 'solution.csv'), 'utf8');
  };
  expect(await solutionWith('--jitless')).toBe(await solutionWith(''));
});
