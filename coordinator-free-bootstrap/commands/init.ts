import type { Argv, CommandModule, Options } from 'yargs';
import { printable } from '../../agent/base/wording.js';
import type { InitRequest } from '../problems/init/request.js';
import { print } from '../terminal/print.js';
import { shellWord } from '../terminal/shell-word.js';
import { textFlag } from './flags.js';
import { folderFlags, runStep } from './problem-folder.js';
import { overridesOf, type SolverFlags, solverFlags } from './solver-flags.js';

type InitFlags = Omit<InitRequest, 'solver'> & SolverFlags;

const model = { group: 'The model:' };
const lead = { group: 'A study, and sites whose files are not here:' };
const equations = { group: 'Equations, in place of a formula:' };
const reading = { group: 'Reading, as in a block:' };

const flags: Record<string, Options> = {
  out: { ...folderFlags.out, describe: 'The folder for topology.yaml' },
  force: { ...folderFlags.force, describe: 'Replace an earlier topology.yaml' },
  formula: textFlag("As in R, such as 'y ~ age + log(dose) + arm'", model),
  key: textFlag('The column of ids, if the files hold different columns of the same rows', model),
  categorical: textFlag('Columns whose numbers stand for categories', { ...model, array: true }),
  'keep-labels': textFlag('Levels, such as NA, that are not missing', { ...model, array: true }),
  grid: textFlag('For tables of meters: one MATPOWER case, or one for each', {
    ...model,
    array: true,
  }),
  weight: textFlag("The column of the rows' weights", { ...model, conflicts: 'sigma' }),
  sigma: textFlag("The rows' standard deviation: a column or a number", model),
  model: textFlag("In place of --formula, once for each model, as in 'crude=ill ~ arm'", {
    ...lead,
    array: true,
    nargs: 1,
  }),
  describe: textFlag('The columns of the baseline table', { ...lead, array: true }),
  by: textFlag('The category that makes its groups', lead),
  sites: textFlag("The other sites' names, each perhaps with its file, as in south=s.xlsx", {
    ...lead,
    array: true,
  }),
  levels: textFlag("A category's values at all sites, baseline first, as in arm=placebo,drug", {
    ...lead,
    array: true,
  }),
  equation: textFlag(
    "Such as 'y ~ b1 * exp(-b2 * x)'. Each file takes those whose columns it has",
    {
      ...equations,
      array: true,
    },
  ),
  start: textFlag('Each plain unknown and its start, as in b1=500 b2=1e-4', {
    ...equations,
    array: true,
  }),
  points: textFlag('Files of starts and fixed values, or the name of their column of ids', {
    ...equations,
    array: true,
  }),
  period: textFlag('What residuals are wrapped by, such as 360', equations),
  'covariance-columns': textFlag(
    "The upper triangle of each row's covariance, as in xx,xy,yy",
    equations,
  ),
  exact: { ...equations, type: 'boolean', describe: 'The rows are constraints' },
  missing: textFlag('What to do with incomplete rows', {
    ...reading,
    choices: ['drop', 'error'],
    default: 'drop',
  }),
  'missing-values': textFlag('Further codes for a missing value', { ...reading, array: true }),
  totals: textFlag('What to do with rows of totals', { ...reading, choices: ['drop', 'keep'] }),
  sheet: textFlag("A workbook's sheet, by name or number; FILE=NAME for one file", {
    ...reading,
    array: true,
    nargs: 1,
  }),
  'row-names': {
    ...reading,
    type: 'boolean',
    describe: 'Rows begin with a name that has no heading',
  },
  multiline: { ...reading, type: 'boolean', describe: 'Quoted cells may span many lines' },
  delimiter: textFlag('The character between cells', reading),
  'date-order': textFlag('Of dates with the year last', { ...reading, choices: ['dmy', 'mdy'] }),
  decimal: textFlag('The decimal mark', { ...reading, choices: ['.', ','] }),
  encoding: textFlag('Such as windows-1250', reading),
  ...Object.fromEntries(
    Object.entries(solverFlags).map(([name, flag]) => [
      name,
      { ...flag, group: 'Solver settings to write:', defaultDescription: undefined },
    ]),
  ),
};

export const initCommand: CommandModule<object, InitFlags> = {
  command: 'init <files..>',
  describe:
    "Write a topology with an agent for each site, from a formula, equations or a network's files",
  builder: (yargs) =>
    yargs
      .positional('files', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: "Each site's table, g2o file or Gama file, or a sample of it",
      })
      .options(flags)
      .example("$0 init north.csv south.csv --formula 'log(stay) ~ age + arm' --out trial", '')
      .example("$0 init clinic.csv lab.csv --key id --formula 'ill ~ age + sugar' --out trial", '')
      .example(
        "$0 init */levels.csv --equation 'dh ~ z[to] - z[from]' --points known.csv --out survey",
        '',
      )
      .example(
        "$0 init north.csv --sites south west --levels arm=placebo,drug --model 'crude=ill ~ arm' --out trial",
        '',
      )
      .example('$0 init east.gkf west.gkf --out survey', '')
      .example('$0 init north.csv south.csv --grid north.m south.m --out state', '')
      .example('$0 init red.g2o green.g2o blue.g2o --out map', '') as Argv as Argv<InitFlags>,
  async handler(given) {
    const { initTopology } = await import('../problems/init/init.js');
    const { path, notes } = await initTopology({ ...given, solver: overridesOf(given) });
    const next = given.sites ? `  meshlsq check ${shellWord(path)}` : runStep(path);
    print([...notes.map(printable), `Wrote ${path}. Next:`, next].join('\n'));
  },
};
