import type { CommandModule } from 'yargs';
import { counted, printable } from '../../agent/base/wording.js';
import { print } from '../terminal/print.js';

export const diffCommand: CommandModule<object, { old: string; new: string }> = {
  command: 'diff <old> <new>',
  describe: 'Say in plain words what has changed between two versions of a topology',
  async handler(files) {
    const { loadTopology } = await import('../../agent/topology/load.js');
    const { changesBetween } = await import('../check/plan-changes.js');
    const changes = changesBetween(await loadTopology(files.old), await loadTopology(files.new));
    const heading =
      changes.length > 0
        ? `${files.new} has ${counted(changes.length, 'change')} from ${files.old}:`
        : `${files.new} is the same plan as ${files.old}.`;
    print([heading, ...changes.map((change) => `  ${change}`)].map(printable).join('\n'));
  },
};
