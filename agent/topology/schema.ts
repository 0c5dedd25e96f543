import * as z from 'zod/mini';
import { counted } from '../base/wording.js';
import { FORMAT_NAMES } from './formats.js';
import { MAX_SHARED_ROWS } from './limits.js';
import { asNumber, asText } from './scalars.js';
import {
  accepting,
  boolean,
  byName,
  fields,
  list,
  mappingOr,
  names,
  number,
  oneOf,
  oneOrList,
  text,
} from './schema-parts.js';
import { COUNT, FIT_SETTINGS, mapSettings, type SolverSettings } from './settings.js';
import type { RowValues } from './topology.js';

export const TOPOLOGY_VERSION = 1;

const [, isCount] = COUNT;

const settings = mapSettings(({ expected, read }) => z.optional(accepting(expected, read)));

export const settingsSchema = fields('a mapping such as {method: admm}', settings) as z.ZodMiniType<
  Partial<SolverSettings>
>;

const column = z.optional(text("a column's name"));
const file = z.optional(text("a file's path"));

const SOURCE = 'either {column: NAME} or {file: PATH}';

const rowValues = z.pipe(
  fields(SOURCE, { column, file }),
  z.transform(({ column, file }, { issues }): RowValues => {
    if (!file) return column ? { column } : {};
    if (!column) return { file };
    issues.push({ code: 'custom', input: { column, file }, message: `must be ${SOURCE}.` });
    return z.NEVER;
  }),
);

const sigma = mappingOr(
  rowValues,
  accepting(`${SOURCE}, or a number that is 0 or more`, (input): RowValues | undefined => {
    const value = asNumber(input, (given) => given >= 0);
    return value === undefined ? undefined : { value };
  }),
);

const period = accepting('a number such as 360, or 2*pi', (input) => {
  const [, multiple] = /^(.*?)\s*\*?\s*pi$/.exec(asText(input) ?? '') ?? [];
  const value = asNumber(multiple === undefined ? input : multiple || 1, (given) => given >= 0);
  return value && multiple !== undefined ? value * Math.PI : value;
});

const formula = z.optional(text('a formula, such as y ~ age + log(dose)'));
const equation = z.optional(
  oneOrList(text("an equation in quotes, such as 'dh ~ z[to] - z[from]'")),
);

const block = fields('a block such as {file: data.csv, columns: [a, b], rhs: {column: y}}', {
  file,
  format: z.optional(oneOf(...FORMAT_NAMES)),
  grid: z.optional(text('the path of a MATPOWER case')),
  formula,
  equation,
  points: z.optional(text('the name of the column of ids')),
  columns: z.optional(names('a list of unknowns, such as [age, weight] or [1..5, 9]')),
  intercept: z.optional(boolean),
  rows: z.optional(text('the name of a partition in sharedRows')),
  rhs: z.optional(
    fields('{column: NAME} or {file: PATH}', { column, file, additive: z.optional(boolean) }),
  ),
  weight: z.optional(rowValues),
  sigma: z.optional(oneOrList(sigma)),
  covariance: z.optional(names('a list of columns, such as [xx, xy, yy]')),
  exact: z.optional(boolean),
  period: z.optional(oneOrList(period)),
  key: column,
  numericIds: z.optional(boolean),
  byPosition: z.optional(boolean),
  missing: z.optional(oneOf('error', 'drop')),
  missingValues: z.optional(names('a list of codes, such as [-9999, UNK]')),
  totals: z.optional(oneOf('drop', 'keep')),
  sheet: z.optional(text("a sheet's name or number")),
  rowNames: z.optional(boolean),
  multiline: z.optional(boolean),
  header: z.optional(names('a list that names every column of a file with no header row')),
  delimiter: z.optional(text('the character between cells, in quotes, such as ";" or "\\t"')),
  decimal: z.optional(oneOf('.', ',')),
  dateOrder: z.optional(oneOf('dmy', 'mdy')),
  encoding: z.optional(text('an encoding, such as windows-1252')),
});

export type WrittenBlock = z.output<typeof block>;

const level = accepting('a value of the column, in quotes if it has punctuation', (value) =>
  typeof value === 'boolean' ? String(value) : asText(value)?.trim() || undefined,
);

const levels = byName(
  'a mapping such as {arm: [placebo, low, high]}',
  list("a list of the column's values, with the baseline first", level),
);

const fingerprint = accepting(
  'sha256: and 64 hex digits, as `meshlsq keygen` prints it',
  (value) => {
    const digits = /^(?:sha256:)?((?:[\da-f]{2}:?){32})$/i.exec(asText(value) ?? '')?.[1];
    return digits && `sha256:${digits.replaceAll(':', '').toLowerCase()}`;
  },
);

const agent = fields('a mapping with address, fingerprint and blocks', {
  address: z.optional(text('host:port, in quotes for IPv6: "[::1]:7400"')),
  fingerprint: z.optional(fingerprint),
  blocks: z.optional(list('a list of blocks, each beginning with "- "', block)),
});

const link = accepting('a pair of agents, such as [clinic, lab]', (value) => {
  const [from, to] = Array.isArray(value) && value.length === 2 ? value.map(asText) : [];
  return from && to ? ([from, to] as const) : undefined;
});

const rowCount = number(
  `a whole number, from 1 to ${counted(MAX_SHARED_ROWS, 'row')}`,
  (value) => isCount(value) && value <= MAX_SHARED_ROWS,
);

const partition = mappingOr(fields('{atMost: COUNT}', { atMost: rowCount }), rowCount);

const count = z.optional(number(...COUNT));

const start = z.optional(
  byName(
    'a mapping such as {b1: 500, b2: 0.01}',
    number('a number', () => true),
  ),
);

const modelName = z.optional(text("a model's name"));

type FitSettings = { -readonly [Name in (typeof FIT_SETTINGS)[number]]?: SolverSettings[Name] };
const modelKeys = {
  formula,
  equation,
  weight: z.optional(fields('{column: NAME}', { column: text("a column's name") })),
  start,
  rowsOf: modelName,
  compare: modelName,
};
const model = fields('a model such as {formula: y ~ age + arm, family: binomial}', {
  ...modelKeys,
  ...Object.fromEntries(FIT_SETTINGS.map((name) => [name, settings[name]])),
}) as z.ZodMiniType<z.output<z.ZodMiniObject<typeof modelKeys>> & FitSettings>;

const describe = fields('a mapping such as {variables: [age, sex], by: arm}', {
  variables: names('a list of columns, such as [age, sex]'),
  by: column,
  subset: z.optional(text('a condition, such as age > 60')),
  rowsOf: modelName,
});

export const topologySchema = fields('a mapping with version, links and agents', {
  version: z.optional(number(String(TOPOLOGY_VERSION), (value) => value === TOPOLOGY_VERSION)),
  name: z.optional(text('text')),
  transport: z.optional(oneOf('plain', 'tls')),
  solver: z.optional(settingsSchema),
  sharedRows: z.optional(byName('a mapping such as {patients: 1599}', partition)),
  levels: z.optional(levels),
  start,
  models: z.optional(byName('a mapping from names to models', model)),
  describe: z.optional(describe),
  blockDefaults: z.optional(block),
  quorum: count,
  privacy: z.optional(
    fields('a mapping such as {minRows: 10, minCount: 3}', {
      minRows: count,
      minCount: count,
      minEvents: count,
    }),
  ),
  links: z.optional(list('a list of pairs, such as [[clinic, lab]]', link)),
  agents: byName('a mapping from ids to agents', agent),
});

export type WrittenTopology = z.output<typeof topologySchema>;
export type WrittenStudy = Pick<WrittenTopology, 'models' | 'describe'>;
