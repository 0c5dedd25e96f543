import { InputError } from '../../../agent/base/errors.js';
import { counted } from '../../../agent/base/wording.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { FORMATS, type FormatName, formatOfFile } from '../../../agent/topology/formats.js';
import { MAX_AGENTS } from '../../../agent/topology/limits.js';
import type { FileOptions } from '../../../agent/topology/topology.js';
import type { ColumnChoice } from './table-columns.js';

/** The flags of `split`. */
export interface SplitRequest
  extends Partial<ColumnChoice>,
    FileOptions,
    Pick<DataFile, 'missing'> {
  readonly file: string;
  readonly rhs?: string;
  readonly grid?: string;
  readonly rows?: number;
  readonly columns?: number;
  readonly inOrder?: boolean;
  readonly graph?: 'shared' | 'line' | 'ring' | 'grid' | 'star';
  readonly intercept?: boolean;
}

const TABLE_FLAGS = [
  'by',
  'use',
  'ignore',
  'indicators',
  'missing',
  'header',
  'weight',
  'sigma',
] as const;

const NOT_FOR_METERS = [
  ...TABLE_FLAGS.filter((flag) => flag !== 'missing' && flag !== 'header'),
  ...(['target', 'rhs', 'columns', 'intercept', 'keepLabels', 'dateOrder'] as const),
];
const NOT_FOR_OTHER_NETWORKS = [
  ...NOT_FOR_METERS,
  ...(['missing', 'header', 'missingValues', 'totals', 'sheet'] as const),
  ...(['rowNames', 'multiline', 'delimiter', 'decimal'] as const),
];

/** `--row-names`, for `rowNames`. */
export const flagOf = (option: string): string =>
  `--${option.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`;

function refuse(message: string): never {
  throw new InputError(message);
}

/** Refuses flags that make no sense together, before any file is read, and says what to read. */
export function checkRequest(
  request: SplitRequest,
): { file: DataFile } & (
  | { rhs: string }
  | { target: string }
  | { format: FormatName; grid?: DataFile }
) {
  const { file: path, rhs, target, grid, rows = 1, columns = 1 } = request;
  const { delimiter, decimal, encoding, missing, sheet, totals, rowNames, multiline } = request;
  for (const [flag, count] of Object.entries({ rows, columns })) {
    if (Number.isInteger(count) && count >= 1) continue;
    refuse(`--${flag} takes the number of parts, such as --${flag} 4.`);
  }
  if (rows * columns > MAX_AGENTS) {
    refuse(`a topology has at most ${counted(MAX_AGENTS, 'agent')}. Ask for fewer parts.`);
  }
  if (request.by !== undefined && request.rows !== undefined) {
    refuse('--by and --rows both say how to cut the rows. Keep one.');
  }
  if (request.weight !== undefined && request.sigma !== undefined) {
    refuse('--weight and --sigma both say how to weight the rows. Keep one.');
  }
  const header = request.header?.flatMap((item, _, all) =>
    all.length > 1 ? item : item.split(','),
  );

  const missingValues = request.missingValues?.flatMap((item) => item.split(',')).filter(Boolean);
  const file = {
    ...{ path, name: path, header, sheet, delimiter, decimal, encoding },
    ...{ missing, missingValues, totals, rowNames, multiline },
    dateOrder: request.dateOrder,
    notes: new Set<string>(),
  };
  const hasRhs = grid === undefined && (target ?? rhs) !== undefined;
  const format = hasRhs ? undefined : formatOfFile(path, grid);
  if (format) {
    const foreign = grid === undefined ? NOT_FOR_OTHER_NETWORKS : NOT_FOR_METERS;
    const flag = foreign.find((name) => request[name] !== undefined);
    if (flag) refuse(`${flagOf(flag)} is not for a ${FORMATS[format].title}. Leave it out.`);
    return { file, format, grid: grid === undefined ? grid : { path: grid, name: grid, encoding } };
  }
  if (target !== undefined && rhs === undefined) return { file, target };
  if (target !== undefined || rhs === undefined) {
    refuse(
      'give either --target COLUMN, for a table, or --rhs FILE, for a matrix. Meters take --grid CASE.m.',
    );
  }
  const flag = request.intercept ? 'intercept' : TABLE_FLAGS.find((name) => request[name]);
  if (flag) refuse(`--${flag} is for a table. Leave it out, or give --target in place of --rhs.`);
  return { file, rhs };
}
