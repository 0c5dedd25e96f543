import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { ExitCode } from '../../agent/base/errors.js';
import { print, printJson } from '../terminal/print.js';
import { shellWord } from '../terminal/shell-word.js';
import { numberFlag, textFlag } from './flags.js';

interface VerifyFlags {
  readonly topology: string;
  readonly out: string;
  readonly maxDifference?: string;
  readonly json?: boolean;
}

export const verifyCommand: CommandModule<object, VerifyFlags> = {
  command: 'verify <topology>',
  describe: "Pool the data, and check every agent's result",
  builder: {
    out: textFlag('The folder with the results of the run', { default: 'out' }),
    'max-difference': textFlag(
      'The relative difference that passes; by default 1e-6, or more if ill-conditioned',
    ),
    json: {
      type: 'boolean',
      describe: 'Print the comparisons and the centralised solution as JSON',
    },
  },
  async handler({ topology: file, out, maxDifference, json }) {
    const isAllowed = (value: number) => value >= 0 && value < 1;
    const limit = numberFlag('max-difference', maxDifference, 'from 0 to below 1', isAllowed);
    const { loadTopology } = await import('../../agent/topology/load.js');
    const { verify } = await import('../results/central/verify.js');
    const { describeVerification, verificationAsJson } = await import(
      '../results/central/describe.js'
    );
    const { CURVE_TABLE, writeErrorCurve } = await import('../results/error-curve.js');
    const topology = await loadTopology(file);
    if (topology.study) {
      const { verifyStudy } = await import('../results/central/verify-study.js');
      const found = await verifyStudy(topology, topology.study, out, limit);
      if (!found.agrees) process.exitCode = ExitCode.bug;
      return json ? printJson(found.json) : print(found.text);
    }
    const verification = await verify(topology, out, limit);
    if (json) printJson(verificationAsJson(verification));
    else print(describeVerification(verification, topology, out));
    if (!verification.agrees) process.exitCode = ExitCode.bug;
    if (typeof verification.byRound !== 'object') return;
    await writeErrorCurve(out, verification.result, verification.byRound);
    if (!json)
      print(`Wrote ${join(out, CURVE_TABLE)}. To plot it: meshlsq report ${shellWord(out)}`);
  },
};
