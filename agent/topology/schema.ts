import * as z from 'zod/mini';
import { MAX_SHARED_ROWS } from './limits.js';
import {
  accepting,
  asBoolean,
  asText,
  boolean,
  byName,
  fields,
  list,
  names,
  number,
  oneOf,
  text,
} from './schema-parts.js';
import type { SolverSettings } from './settings.js';
import type { RowValues } from './topology.js';
import { counted } from './wording.js';

export const TOPOLOGY_VERSION = 1;

const { optional } = z;
const atLeastZero = number('a number that is 0 or more', (value) => value >= 0);
const isCount = (value: number) => Number.isSafeInteger(value) && value >= 1;

export const settingsSchema = fields('a mapping such as {method: admm}', {
  method: optional(oneOf('accelerated', 'admm')),
  rho: optional(number('a number above 0', (value) => value > 0)),
  proximal: optional(atLeastZero),
  metric: optional(oneOf('full', 'diagonal')),
  tolerance: optional(number('a number from 0 to below 1', (value) => value >= 0 && value < 1)),
  maxRounds: optional(number('a whole number that is 1 or more', isCount)),
  ridge: optional(atLeastZero),
  standardErrors: optional(
    accepting('true, false or a list of unknowns', (value) => {
      if (!Array.isArray(value)) return asBoolean(value);
      const wanted = value.map(asText);
      return wanted.every((name) => name !== undefined) ? wanted : undefined;
    }),
  ),
} satisfies Record<keyof SolverSettings, unknown>);

const column = optional(text("a column's name"));
const file = optional(text("a file's path"));

const SOURCE = 'either {column: NAME} or {file: PATH}';

const rowValues = optional(
  z.pipe(
    fields(SOURCE, { column, file }),
    z.transform(({ column, file }, { issues }): RowValues => {
      if (column && !file) return { column };
      if (file && !column) return { file };
      issues.push({ code: 'custom', input: { column, file }, message: `must be ${SOURCE}.` });
      return z.NEVER;
    }),
  ),
);

const block = fields('a block such as {file: data.csv, columns: [a, b], rhs: {column: y}}', {
  file,
  columns: names('a list of unknowns, such as [age, weight] or [1..5, 9]'),
  intercept: optional(boolean),
  rows: optional(text('the name of a partition in sharedRows')),
  rhs: optional(
    fields('{column: NAME} or {file: PATH}', { column, file, additive: optional(boolean) }),
  ),
  weight: rowValues,
  sigma: rowValues,
  key: column,
  missing: optional(oneOf('error', 'drop')),
  header: optional(names('a list that names every column of a file with no header row')),
  delimiter: optional(text('the character between cells, in quotes, such as ";" or "\\t"')),
  decimal: optional(oneOf('.', ',')),
  encoding: optional(text('an encoding, such as windows-1252')),
});

const fingerprint = accepting(
  'sha256: and 64 hex digits, as `meshlsq keygen` prints it',
  (value) => {
    const digits = /^(?:sha256:)?((?:[\da-f]{2}:?){32})$/i.exec(asText(value) ?? '')?.[1];
    return digits && `sha256:${digits.replaceAll(':', '').toLowerCase()}`;
  },
);

const agent = fields('a mapping with address, fingerprint and blocks', {
  address: optional(text('host:port, in quotes for IPv6: "[::1]:7400"')),
  fingerprint: optional(fingerprint),
  blocks: optional(list('a list of blocks, each beginning with "- "', block)),
});

const link = accepting('a pair of agents, such as [clinic, lab]', (value) => {
  const [from, to] = Array.isArray(value) && value.length === 2 ? value.map(asText) : [];
  return from && to ? ([from, to] as const) : undefined;
});

const rowCount = number(
  `a whole number, from 1 to ${counted(MAX_SHARED_ROWS, 'row')}`,
  (value) => isCount(value) && value <= MAX_SHARED_ROWS,
);

export const topologySchema = fields('a mapping with version, links and agents', {
  version: optional(number(String(TOPOLOGY_VERSION), (value) => value === TOPOLOGY_VERSION)),
  name: optional(text('text')),
  transport: optional(oneOf('plain', 'tls')),
  solver: optional(settingsSchema),
  sharedRows: optional(byName('a mapping such as {patients: 1599}', rowCount)),
  links: optional(list('a list of pairs, such as [[clinic, lab]]', link)),
  agents: byName('a mapping from ids to agents', agent),
});
