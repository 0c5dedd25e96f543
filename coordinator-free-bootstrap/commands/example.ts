import type { CommandModule } from 'yargs';
import { print } from '../terminal/print.js';
import { folderFlags, nextSteps } from './problem-folder.js';

interface ExampleArguments {
  name: string;
  out: string;
  force: boolean;
  size?: string;
  seed?: number;
}

export const exampleCommand: CommandModule<object, ExampleArguments> = {
  command: 'example <name>',
  describe: 'Write a ready problem',
  builder: (yargs) =>
    yargs
      .positional('name', {
        type: 'string',
        demandOption: true,
        describe:
          'grid, five, five-deficient, five-60x30, appendix, sites, study, columns, levelling, sensors, robots, survey, power or drift',
      })
      .options({
        ...folderFlags,
        size: {
          type: 'string',
          requiresArg: true,
          describe:
            'Agents of grid (4x6), points of levelling (20x20), sensors, poses of a robot, or rows of a regression',
        },
        seed: { type: 'number', requiresArg: true, describe: 'Of the random data (default 1)' },
      }),
  async handler({ name, out, force, size, seed }) {
    const { makeExample } = await import('../problems/examples/catalogue.js');
    const { writeProblem } = await import('../problems/write-problem.js');
    const problem = makeExample(name, { size, seed });
    const topology = await writeProblem(problem, out, { force });
    print(`${problem.description}\n${nextSteps(topology, problem.agents.length)}`);
  },
};
