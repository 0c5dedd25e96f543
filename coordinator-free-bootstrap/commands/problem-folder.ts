// What the commands that write a problem's folder have in common.

import { dirname, join } from 'node:path';
import type { Options } from 'yargs';
import { counted } from '../../agent/base/wording.js';
import { shellWord } from '../terminal/shell-word.js';

export const folderFlags = {
  out: {
    type: 'string',
    demandOption: true,
    requiresArg: true,
    describe: 'The folder for the topology and the data files',
  },
  force: { type: 'boolean', default: false, describe: 'Replace files of the same names' },
} as const satisfies Record<string, Options>;

function resultsOf(topology: string): string {
  return shellWord(join(dirname(topology), 'results'));
}

export function runStep(topology: string): string {
  return `  meshlsq run ${shellWord(topology)} --out ${resultsOf(topology)}`;
}

export function nextSteps(topology: string, agentCount: number): string {
  const results = resultsOf(topology);
  return [
    `Wrote ${topology} and the data of ${counted(agentCount, 'agent')}. Next:`,
    runStep(topology),
    `  meshlsq verify ${shellWord(topology)} --out ${results}`,
    `  meshlsq report ${results}`,
  ].join('\n');
}
