// What the commands that write a problem's folder have in common.

import { dirname, join } from 'node:path';
import type { Options } from 'yargs';
import { counted } from '../../agent/wording.js';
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

export function nextSteps(topology: string, agentCount: number): string {
  const results = shellWord(join(dirname(topology), 'results'));
  const places = `${shellWord(topology)} --out ${results}`;
  return [
    `Wrote ${topology} and the data of ${counted(agentCount, 'agent')}. Next:`,
    `  meshlsq run ${places}`,
    `  meshlsq verify ${places}`,
    `  meshlsq report ${results}`,
  ].join('\n');
}
