import type { CommandModule, Options } from 'yargs';
import { printable } from '../../agent/base/wording.js';
import type { SplitRequest } from '../problems/split/request.js';
import { print } from '../terminal/print.js';
import { folderFlags, nextSteps } from './problem-folder.js';

function grouped(group: string, flags: Record<string, Options>): Record<string, Options> {
  const entries = Object.entries(flags).map(([name, flag]) => [
    name,
    { type: 'string', requiresArg: flag.type !== 'boolean', group, ...flag },
  ]);
  return Object.fromEntries(entries);
}

const flags = {
  ...folderFlags,
  ...grouped('The right-hand side (give one, but none for g2o or Gama):', {
    target: { describe: 'The column of a table that the others are to fit' },
    rhs: { describe: 'The file with the right-hand side of a matrix' },
    grid: { describe: 'The MATPOWER case that a table of meters is on' },
  }),
  ...grouped('The cut (by default, --rows 4):', {
    rows: { type: 'number', describe: 'Cut the rows into this many parts' },
    columns: { type: 'number', describe: 'Cut the columns into this many; with --rows, a grid' },
    by: { describe: 'Cut the rows by the values of this column' },
    'in-order': {
      type: 'boolean',
      describe: 'Cut a sparse matrix into equal runs, or a pose graph along its path',
    },
    graph: {
      choices: ['shared', 'line', 'ring', 'grid', 'star'],
      describe: 'The links; by default they follow what the agents share',
    },
  }),
  ...grouped('The unknowns of a table:', {
    use: { array: true, describe: 'Only these columns; by default, all that hold numbers' },
    ignore: { array: true, describe: 'Leave these columns out' },
    indicators: { array: true, describe: 'Give each value of these columns an unknown' },
    'keep-labels': {
      array: true,
      describe: 'Values of those columns, such as NA, that are not missing',
    },
    weight: { describe: "The column with each row's weight" },
    sigma: { describe: "The column with each row's standard deviation" },
    intercept: { type: 'boolean', describe: 'On by default; --no-intercept leaves it out' },
  }),
  ...grouped('Reading, as in a block:', {
    missing: { choices: ['error', 'drop'], describe: 'What to do with incomplete rows' },
    'missing-values': { array: true, describe: 'Your own codes for them, such as -9999 UNK' },
    totals: { choices: ['drop', 'keep'], describe: 'What to do with rows that seem to be totals' },
    sheet: { describe: "A workbook's sheet" },
    'row-names': { type: 'boolean', describe: 'Each row begins with a name that has no heading' },
    multiline: { type: 'boolean', describe: 'A quoted cell may span lines' },
    header: { array: true, describe: 'The names of all columns, if the file has none' },
    delimiter: { describe: 'The character between cells' },
    'date-order': { choices: ['dmy', 'mdy'], describe: 'Of dates with the year last' },
    decimal: { choices: ['.', ','], describe: 'The decimal mark' },
    encoding: { describe: 'Such as windows-1250' },
  }),
};

export const splitCommand: CommandModule<object, SplitRequest & { out: string; force: boolean }> = {
  command: 'split <file>',
  describe: 'Cut a whole matrix, table or network into agents',
  builder: (yargs) =>
    yargs
      .positional('file', {
        type: 'string',
        demandOption: true,
        describe: 'A table, a matrix, a g2o file or a Gama file',
      })
      .options(flags)
      .example('$0 split wine.csv --target quality --rows 8 --out wine', '')
      .example('$0 split H.mtx --rhs h.mtx --rows 2 --columns 3 --out blocks', '')
      .example('$0 split meters.csv --grid case118.m --rows 4 --out zones', '')
      .example('$0 split map.g2o --rows 5 --in-order --out robots', ''),
  async handler(request) {
    const { splitProblem } = await import('../problems/split/split.js');
    const { writeProblem } = await import('../problems/write-problem.js');
    const { file, rhs, grid, out, force } = request;
    const { problem, notes } = await splitProblem(request);
    const sources = [file, rhs ?? [], grid ?? []].flat();
    const topology = await writeProblem(problem, out, { force, sources });
    print(
      [
        ...[problem.description, ...notes].map(printable),
        nextSteps(topology, problem.agents.length),
      ].join('\n'),
    );
  },
};
