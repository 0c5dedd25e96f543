import { counted, quote } from '../../base/wording.js';
import { hasRowExtras } from '../../formula/design.js';
import type { Variable } from '../../formula/variables.js';
import { namesOf } from '../../topology/name-list.js';
import type { BlockValues, SparseRows } from '../block.js';
import { checkSize } from '../check-size.js';
import { forEachRow, type ShapeCheck } from '../data-file.js';
import { kindOf } from '../file-kind.js';
import { readMatrixRows } from '../read-matrix.js';
import { memorySource } from './memory-source.js';
import { openTable } from './open-table.js';
import {
  type BlockRequest,
  blockError,
  fileOf,
  namedColumns,
  noData,
  type RowSource,
} from './source.js';
import { sparseSource } from './sparse-source.js';
import { tableSource } from './table-source.js';

/** The source of a block's rows. `rowCount` is what its partition or its other files state. */
export async function openSource(request: BlockRequest, rowCount?: number): Promise<RowSource> {
  const { spec, values } = request;
  const hasTable = (values?.table ?? request.earlier?.table) !== undefined;
  const needsMatrix = spec.file === undefined && spec.columns.length > 0 && !hasTable;
  if (values && (values.matrix !== undefined || needsMatrix)) {
    refuseNames(request, 'a matrix from memory');
    refuseComputedTerms(request);
    const { matrix } = values;
    return isSparse(matrix) ? sparseSource(request, matrix) : memorySource(request, matrix);
  }
  checkSuppliedResponse(request);
  if (hasTable) return sourceOfTable(request, rowCount);
  if (spec.file === undefined) return emptySource(request, rowCount);
  const file = fileOf(request, spec.file);
  const kind = await kindOf(file);
  if (kind === 'table') return sourceOfTable(request, rowCount);

  const what = `${file.name}, a ${kind === 'npy' ? 'NumPy' : 'Matrix Market'} file,`;
  if (spec.design) {
    throw blockError(request, `${what} has no named columns for a formula. Give it "columns".`);
  }
  refuseNames(request, what);
  if (spec.header) {
    throw blockError(request, `${what} takes no header. List all its columns in "columns".`);
  }
  const check: ShapeCheck = (rows, columns) => {
    if (columns === spec.columns.length) return;
    const cure = rows === spec.columns.length ? 'Is it transposed?' : 'List one for each.';
    throw blockError(
      request,
      `${file.name} has ${counted(rows, 'row')} and ${counted(columns, 'column')}, but the block lists ${counted(spec.columns.length, 'column')}. ${cure}`,
    );
  };
  return {
    name: file.name,
    read: (onRow) =>
      readMatrixRows(file, kind, check, (values, columns) => onRow({ values, columns })),
  };
}

function isSparse(matrix: BlockValues['matrix']): matrix is SparseRows {
  return typeof matrix === 'object' && matrix !== null && !('length' in matrix);
}

async function sourceOfTable(request: BlockRequest, rowCount?: number): Promise<RowSource> {
  const { spec, values } = request;
  if (spec.design) return (await import('./formula-source.js')).formulaSource(request, spec.design);
  const named = namedColumns(spec);
  const rhs = values?.table && values.rhs ? undefined : named.rhs;
  return tableSource(
    (wanted) => openTable(request, wanted),
    namesOf(spec.columns),
    { ...named, rhs },
    rowCount,
  );
}

/** A block with only an intercept, a right-hand side or weights needs no file of its own. */
function emptySource(request: BlockRequest, rowCount?: number): RowSource {
  const { spec, signal } = request;
  if (
    spec.columns.length > 0 ||
    rowCount === undefined ||
    (spec.rhs && !spec.rhs.file && !request.values?.rhs)
  ) {
    throw noData(request);
  }
  // Rows that are all alike are in line whatever their ids.
  const isUniform = !spec.rhs && !spec.weight && (!spec.sigma || spec.sigma.value !== undefined);
  if (!isUniform) refuseNames(request, 'a block with no file');
  const name = `the block at ${spec.place}`;
  checkSize(name, { rows: rowCount });
  const row = { values: new Float64Array(0) };
  return {
    name,
    read: (onRow) =>
      forEachRow(rowCount, signal, () => {
        onRow(row);
        return 1;
      }),
  };
}

/** Supplied numbers might be x or log(x), and the wrong guess would give a wrong answer. */
function refuseComputedTerms(request: BlockRequest): void {
  const { design } = request.spec;
  if (!design) return;
  const isPlain = ({ expression, levels }: Variable) => expression.kind === 'column' && !levels;
  const isSum = design.terms.every((term) => term.length === 1) && !hasRowExtras(design);
  if (isSum && design.variables.every(isPlain)) return;
  throw blockError(
    request,
    `a matrix from memory suits only a formula that is a sum of columns of numbers, which ${quote(design.formula)} is not. Supply its columns as table, or compute its terms and list them in "columns".`,
  );
}

export function checkSuppliedResponse(request: BlockRequest): void {
  const { response } = request.spec.design ?? {};
  if (request.values?.rhs === undefined || !response) return;
  if (response.expression.kind === 'column' && response.expression.name === response.name) return;
  throw blockError(
    request,
    `a supplied rhs might be ${quote(response.name)}, or what that is computed from. Give the formula a plain column as its response.`,
  );
}

function refuseNames(request: BlockRequest, what: string): void {
  const { spec, values } = request;
  const { rhs, weighting, key } = namedColumns(spec);
  if (request.choice) {
    throw blockError(
      request,
      `${what} has no named columns for subset, rowsOf or cluster. Read the block from a table.`,
    );
  }
  const name = key ?? weighting ?? (values?.rhs ? undefined : rhs);
  if (name === undefined) return;
  const cure =
    key === undefined
      ? 'Give those values as {file: PATH}, or read the block from a table.'
      : 'Read the block from a table, or put the rows in one order at every site and remove key.';
  throw blockError(request, `${what} has no column named ${quote(name)}. ${cure}`);
}
