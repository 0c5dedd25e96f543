// What all the agents of a run must agree on, beside the topology. The type, the defaults, the
// topology's `solver` and the flags all follow from the table here.
import { quote } from '../base/wording.js';
import { asBoolean, asNames, asNumber, asText } from './scalars.js';

export interface Setting<Value> {
  readonly help: string;
  readonly initial: Value;
  /** How a flag states it: with one word, with none, or with any number of unknowns. */
  readonly form: 'word' | 'switch' | 'unknowns';
  /** Completes "must be …". */
  readonly expected: string;
  /** Undefined if the value is not allowed. */
  read(value: unknown): Value | undefined;
}

/** The first is the default. */
function choice<const Choice extends string>(choices: Choice[], help: string): Setting<Choice> {
  const read = (value: unknown) => choices.find((one) => one === value);
  const expected = choices.map(quote).join(' or ');
  return { help, initial: choices[0], form: 'word', expected, read };
}

type Range = readonly [expected: string, isAllowed: (value: number) => boolean];
const ABOVE_ZERO: Range = ['a number above 0', (value) => value > 0];
const FROM_ZERO: Range = ['a number that is 0 or more', (value) => value >= 0];
const FRACTION: Range = ['a number from 0 to below 1', (value) => value >= 0 && value < 1];
export const COUNT: Range = [
  'a whole number that is 1 or more',
  (value) => Number.isSafeInteger(value) && value >= 1,
];

function number(initial: number, [expected, isAllowed]: Range, help: string): Setting<number> {
  return { help, initial, form: 'word', expected, read: (value) => asNumber(value, isAllowed) };
}

function toggle(help: string): Setting<boolean> {
  return { help, initial: false, form: 'switch', expected: 'true or false', read: asBoolean };
}

/** The empty text stands for none. */
function text(expected: string, help: string): Setting<string> {
  const read = (value: unknown) => (value === '' ? value : asText(value)?.normalize());
  return { help, initial: '', form: 'word', expected, read };
}

/** All the unknowns, none, or those named. */
export type Selection = boolean | readonly string[];

function selection(help: string): Setting<Selection> {
  const read = (value: unknown) => asNames(value) ?? asBoolean(value);
  const expected = 'true, false or a list of unknowns';
  return { help, initial: false, form: 'unknowns', expected, read };
}

function datum(help: string): Setting<'all' | false | readonly string[]> {
  const read = (value: unknown) => {
    if (asText(value) === 'all' || asBoolean(value)) return 'all';
    return asBoolean(value) === false ? false : asNames(value);
  };
  return { help, initial: false, form: 'unknowns', expected: '"all" or a list of unknowns', read };
}

const SETTINGS = {
  method: choice(
    ['auto', 'direct', 'masked', 'accelerated', 'admm'],
    'auto, direct, masked, accelerated, or admm for Algorithm 1 of the paper',
  ),
  family: choice(
    ['gaussian', 'binomial', 'poisson', 'quasibinomial', 'quasipoisson', 'negbin'],
    'gaussian, binomial for a yes-or-no response, or poisson for counts; for overdispersion, quasibinomial, quasipoisson or negbin',
  ),
  loss: choice(['squares', 'huber'], 'squares, or huber to give outliers less weight'),
  sigmas: choice(
    ['relative', 'absolute', 'file'],
    "relative scales standard errors by the residuals; absolute trusts the sigmas; file follows Gama's sigma-act",
  ),
  starts: choice(
    ['auto', 'file'],
    "auto finds a pose graph's chordal start, or a grid's flat one; file begins from the files' values",
  ),
  ridge: number(0, FROM_ZERO, 'Add this times |z|² to the cost, leaving the intercept out'),
  datum: datum(
    'Of many solutions, take the nearest to 0 or the start: on all unknowns, or those named',
  ),
  rankTolerance: number(
    0,
    FRACTION,
    'Count a direction as free if its singular value, with columns scaled to 1, is under this',
  ),
  standardErrors: selection('Estimate standard errors, for all unknowns or for those named'),
  errors: choice(
    ['classical', 'HC0', 'HC1', 'HC3'],
    'Standard errors: classical, or the robust HC0, HC1 or HC3',
  ),
  cluster: text(
    "a column's name",
    'Allow the errors for rows that have the same value in this column',
  ),
  subset: text('a condition, such as age > 60', 'Fit the rows where this is true, as in age > 60'),
  covariance: toggle('Write the covariance matrix of the estimates'),
  residuals: toggle("Write the residual and leverage of each agent's own rows"),
  reject: number(
    0,
    FROM_ZERO,
    'Drop the worst row and fit again, while its standardised residual is over this',
  ),
  tolerance: number(1e-12, FRACTION, "The factor by which an iteration's residual must fall"),
  maxRounds: number(50_000, COUNT, 'Stop an iteration after this many rounds'),
  trace: toggle('Record the unknowns at every round of an iteration'),
  metric: choice(['full', 'diagonal'], 'The link metric of accelerated: full or diagonal'),
  rho: number(1, ABOVE_ZERO, 'The penalty of admm'),
  proximal: number(0, FROM_ZERO, 'The proximal weight of admm'),
};

export type SettingName = keyof typeof SETTINGS;
export type SolverSettings = { readonly [Name in SettingName]: (typeof SETTINGS)[Name]['initial'] };
export type MethodName = Exclude<SolverSettings['method'], 'auto'>;

/** The settings that a model of a study may state for itself. The rest are about the method. */
export const FIT_SETTINGS = [
  'family',
  'loss',
  'sigmas',
  'ridge',
  'datum',
  'rankTolerance',
  'standardErrors',
  'covariance',
  'residuals',
  'reject',
  'errors',
  'cluster',
  'subset',
] as const satisfies readonly SettingName[];

/** Results of earlier releases have neither setting. */
export const hasRobustErrors = ({
  errors = 'classical',
  cluster,
}: Partial<SolverSettings>): boolean => errors !== 'classical' || Boolean(cluster);

export const isIterative = (method: unknown): boolean =>
  method === 'accelerated' || method === 'admm';

/** One entry for each setting. */
export function mapSettings<Value>(
  make: (setting: Setting<unknown>, name: SettingName) => Value,
): Record<SettingName, Value> {
  const names = Object.keys(SETTINGS) as SettingName[];
  return Object.fromEntries(names.map((name) => [name, make(SETTINGS[name], name)])) as never;
}

export const DEFAULT_SETTINGS = mapSettings(({ initial }) => initial) as SolverSettings;
