// Reads the table of a block with `equation`.

import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { INDEX_IS_A_COLUMN } from '../../formula/equations.js';
import { namesOf } from '../../topology/name-list.js';
import type { BlockSpec, EquationSpec, RowValues } from '../../topology/topology.js';
import type { Block } from '../block.js';
import { checkSize } from '../check-size.js';
import { PieceList } from '../piece-list.js';
import { MissingColumn, presentIn } from '../table/names.js';
import { IdCodes, missingId } from './id-codes.js';
import type { NamedTable } from './named-table.js';
import { cellError, detached, lineOrRow } from './named-table.js';
import { openTable } from './open-table.js';
import { checkSideLength, readSideWeighting, type SideValues } from './side-values.js';
import { type BlockRequest, noteRowsLeftOut } from './source.js';
import { missingKey } from './table-source.js';

export async function readEquationRows(request: BlockRequest, list: EquationSpec): Promise<Block> {
  const { spec } = request;
  const side = await readSideWeighting(request);
  const table = await openEquationTable(request, list);
  const sigmas = new RowSigmas(spec, list, table, side);
  const rows = new HeldEquationRows(request, list, table);
  let rowCount = 0;
  let droppedRows = 0;
  let weightlessRows = 0;
  await table.read((numbers, texts, line, standing) => {
    // Rows beyond those expected are only counted, for the message.
    if (++rowCount > (side?.values.length ?? rowCount)) return;
    if (side) request.tap?.add({ values: numbers }, 0, side.values[rowCount - 1]);
    if (standing?.fate === 'dropped') droppedRows++;
    if (standing && standing.fate !== 'used') return;
    const gap = texts.indexOf('');
    if (gap >= 0 && table.texts[gap] === spec.key) {
      throw missingKey(table, lineOrRow(line, rowCount), table.texts[gap]);
    }
    if (gap >= 0 && spec.missing !== 'drop') {
      throw missingId(table, lineOrRow(line, rowCount), table.texts[gap]);
    }
    const rowSigmas = sigmas.of(numbers, rowCount, line);
    if (gap >= 0 || numbers.includes(Number.NaN) || rowSigmas.includes(Number.NaN)) droppedRows++;
    else if (rowSigmas.length > 0 && rowSigmas.every(isInfinite)) weightlessRows++;
    else rows.add(numbers, texts, rowSigmas, rowCount, line);
  });
  if (side) checkSideLength(request, table.name, rowCount, side);
  const block = { ...rows.finish(), droppedRows };
  noteRowsLeftOut(request, table.name, block, spec.weight ? 0 : weightlessRows);
  return block;
}

const isInfinite = (sigma: number): boolean => sigma === Number.POSITIVE_INFINITY;

/** Where each equation's σ or weight is stated. Empty if the block states neither. */
function weightingsOf({ sigma, weight }: BlockSpec, list: EquationSpec): readonly RowValues[] {
  const common = list.exact ? { value: 0 } : (sigma ?? weight);
  return list.sigmas ?? (common ? list.equations.map(() => common) : []);
}

/** Its first numbers are the list's `numberColumns`, and its first texts the `idColumns`. */
async function openEquationTable(request: BlockRequest, list: EquationSpec): Promise<NamedTable> {
  const { spec } = request;
  const { numberColumns, idColumns, covariance = [] } = list;
  const finite = [...numberColumns, ...covariance];
  const weightings = weightingsOf(spec, list).flatMap(({ column }) => column ?? []);
  const table = await openTable(request, {
    numbers: [...new Set([...finite, ...weightings])],
    texts: [...new Set([...idColumns, spec.key ?? []].flat())],
    ids: idColumns,
    key: spec.key,
    sigmas: spec.weight ? [] : weightings.filter((name) => !finite.includes(name)),
  }).catch((error) => {
    if (!(error instanceof MissingColumn)) throw error;
    if (idColumns.includes(error.column))
      throw new InputError(`${error.message} ${INDEX_IS_A_COLUMN}`);
    if (!numberColumns.includes(error.column)) throw error;
    throw new InputError(
      `${error.message} If ${quote(error.column)} is an unknown, give it a value under start.`,
    );
  });
  for (const name of presentIn(table.headings, namesOf(spec.columns), [
    ...table.numbers,
    ...table.texts,
  ])) {
    request.notes.add(
      `${table.name}: its column ${quote(name)} was not read, since start makes that name an unknown. If the equation means the column, remove it from start.`,
    );
  }
  return table;
}

/** Finds each equation's σ in a row. */
class RowSigmas {
  private readonly weightings: readonly RowValues[];
  /** Among the table's numbers, or -1. */
  private readonly positions: readonly number[];
  private readonly sigmas: Float64Array;

  constructor(
    private readonly spec: BlockSpec,
    list: EquationSpec,
    private readonly table: NamedTable,
    private readonly side: SideValues | undefined,
  ) {
    this.weightings = weightingsOf(spec, list);
    this.positions = this.weightings.map(({ column }) => table.numbers.indexOf(column as string));
    this.sigmas = new Float64Array(this.weightings.length);
  }

  /** The array is used again for the next row. */
  of(numbers: Float64Array, rowNumber: number, line?: number): Float64Array {
    const { spec, weightings, positions, side, sigmas } = this;
    for (let k = 0; k < sigmas.length; k++) {
      const { column, value } = weightings[k];
      const stated = value ?? (side ? side.values[rowNumber - 1] : numbers[positions[k]]);
      if (stated < 0) {
        const problem = `the ${spec.weight ? 'weight' : 'standard deviation'} is ${stated}. It must be 0 or more.`;
        throw side
          ? new InputError(`${side.name}, row ${rowNumber}: ${problem}`)
          : cellError(this.table.name, lineOrRow(line, rowNumber), column as string, problem);
      }
      // A stated -0 is 0, and must not turn into a σ of -∞.
      const size = Math.abs(stated);
      sigmas[k] = spec.weight ? 1 / Math.sqrt(size) : size;
    }
    return sigmas;
  }
}

/** Gathers the rows that count in flat arrays. */
class HeldEquationRows {
  private readonly numbers = new PieceList(Float64Array);
  private readonly idCodes = new PieceList(Int32Array);
  private readonly sigmas = new PieceList(Float64Array);
  private readonly covariances = new PieceList(Float64Array);
  private readonly rowNumbers = new PieceList(Int32Array);
  private readonly keys: string[] = [];
  private readonly ids: IdCodes;
  private readonly covariancePositions: readonly number[];
  private readonly keyPosition: number;
  private rowCount = 0;

  constructor(
    private readonly request: BlockRequest,
    private readonly list: EquationSpec,
    private readonly table: NamedTable,
  ) {
    this.ids = new IdCodes(table.name, request.notes, request.spec.numericIds);
    this.covariancePositions = (list.covariance ?? []).map((name) => table.numbers.indexOf(name));
    this.keyPosition = table.texts.indexOf(request.spec.key as string);
  }

  add(
    numbers: Float64Array,
    texts: readonly string[],
    sigmas: Float64Array,
    rowNumber: number,
    line?: number,
  ): void {
    const { numberColumns, idColumns } = this.list;
    const rows = ++this.rowCount;
    checkSize(this.table.name, {
      rows,
      entries: rows * (numbers.length + texts.length + sigmas.length),
    });
    for (let at = 0; at < numberColumns.length; at++) this.numbers.push(numbers[at]);
    for (let at = 0; at < idColumns.length; at++) {
      this.idCodes.push(this.ids.codeOf(texts[at], rowNumber, line));
    }
    for (const sigma of sigmas) this.sigmas.push(sigma);
    for (const at of this.covariancePositions) this.covariances.push(numbers[at]);
    this.rowNumbers.push(rowNumber);
    if (this.keyPosition >= 0) this.keys.push(detached(texts[this.keyPosition]));
  }

  finish(): Omit<Block, 'droppedRows'> {
    const { list, rowCount } = this;
    const { spec } = this.request;
    return {
      matrix: new SparseBuilder(spec.columns.length).build(),
      rhs: new Float64Array(0),
      rowCount,
      rowNumbers: this.rowNumbers.take(),
      ...(this.keyPosition >= 0 && { keys: this.keys }),
      equationRows: {
        source: this.table.name,
        numbers: this.numbers.take(),
        ids: this.ids.ids,
        idCodes: this.idCodes.take(),
        ...(weightingsOf(spec, list).length > 0 && { sigmas: this.sigmas.take() }),
        ...(list.covariance && { covariances: this.covariances.take() }),
      },
    };
  }
}
