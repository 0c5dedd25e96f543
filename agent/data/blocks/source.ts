import { resolve } from 'node:path';
import { InputError } from '../../base/errors.js';
import { counted } from '../../base/wording.js';
import { hasRowExtras } from '../../formula/design.js';
import type { Expression } from '../../formula/expression.js';
import type { BlockSpec, Topology } from '../../topology/topology.js';
import type { Block, BlockValues, NetworkFile, RowExtras } from '../block.js';
import type { DataFile } from '../data-file.js';
import type { RowRun, RunTaker } from '../row-run.js';
import type { Coding } from '../table/number-reader.js';
import type { NamedTable, OpenTable, Standing } from './named-table.js';

/** Which of a table's rows count, and which of them are not independent. */
export interface RowChoice {
  readonly subset?: Expression;
  /** A column. */
  readonly cluster?: string;
  /** The only rows that may count, by their rising numbers. */
  readonly among?: Int32Array;
}

/** A block to be read. */
export interface BlockRequest {
  readonly topology: Topology;
  /** The id of the agent that holds it. */
  readonly agent: string;
  readonly spec: BlockSpec;
  readonly choice?: RowChoice;
  readonly values?: BlockValues;
  /** Rows that were read before, in place of the file's. */
  readonly rows?: RowSource;
  /** If the block was read before: the table that it had then, which stands in for the file's. */
  readonly earlier?: { readonly table?: OpenTable; readonly network?: NetworkFile };
  /** Columns that the topology names, but that a supplied list stands in for. */
  readonly replacedColumns?: readonly string[];
  readonly tap?: RowTap;
  readonly keepRows?: boolean;
  readonly keepDense?: boolean;
  readonly countValues?: boolean;
  readonly sketchRows?: boolean;
  /** Takes what was skipped or guessed. */
  readonly notes: Set<string>;
  readonly signal?: AbortSignal;
}

/** One equation as its source states it, without the intercept. NaN marks a value to drop. */
export interface Row {
  readonly values: Float64Array;
  /** Places the values of a sparse row. */
  readonly columns?: Int32Array;
  readonly rhs?: number;
  /** The weight or the σ, whichever the block names. */
  readonly weighting?: number;
  readonly id?: string;
  /** In a table. */
  readonly line?: number;
  readonly standing?: Standing;
  readonly extras?: RowExtras<number>;
}

/** Where a block's rows come from: a table, a matrix, or a program. */
export interface RowSource {
  /** For messages. */
  readonly name: string;
  /** `onRow` must not keep the row's arrays. Unweighted rows with no id may go to `runs` instead. */
  read(onRow: (row: Row) => void, runs?: RunTaker): Promise<void>;
}

/** Sees every row with its right-hand side and its weight or σ, before any is dropped. */
export interface RowTap {
  add(row: Row, rhs: number, weighting?: number): void;
  end(sourceName: string): void;
  /** The same table, to be read in its place. */
  recorded(table: NamedTable): NamedTable;
}

/** Makes a block of rows. `scale` is the square root of the row's weight. */
export interface RowSink {
  add(row: Row, rhs: number, scale: number, rowNumber: number): void;
  /** For rows of weight 1. The run's first has this number. */
  addRun(run: RowRun, rowNumber: number): void;
  readonly takesRuns: boolean;
  finish(): Promise<Omit<Block, 'droppedRows'>>;
}

/** The columns of its own table that a block names beside its unknowns. */
export interface NamedColumns {
  readonly rhs?: string;
  readonly weighting?: string;
  readonly isSigma?: boolean;
  readonly key?: string;
  /** For a formula: how to read those of its columns that are categorical. */
  readonly codings?: ReadonlyMap<string, Coding>;
}

export function namedColumns({ file, rhs, weight, sigma, key }: BlockSpec): NamedColumns {
  const weighting = weight ?? sigma;
  return {
    rhs: rhs?.file === undefined || rhs.file === file ? rhs?.column : undefined,
    weighting: weighting?.column,
    isSigma: sigma !== undefined,
    key,
  };
}

/** A block that names only a column of a table, for its right-hand side, takes its rows from it. */
export function withOwnTable(spec: BlockSpec): BlockSpec {
  if (spec.file !== undefined || spec.columns.length > 0 || !spec.rhs?.column) return spec;
  return { ...spec, file: spec.rhs.file };
}

/** What messages call the block's table. */
export function tableNameOf({ spec, values }: Pick<BlockRequest, 'spec' | 'values'>): string {
  return (values?.table === undefined && spec.file) || `the table supplied for ${spec.place}`;
}

/** A file that the block names. `header` and `sheet` describe the block's own file alone. */
export function fileOf(
  { topology, spec, notes, signal }: Omit<BlockRequest, 'agent'>,
  name: string,
): DataFile {
  const { delimiter, decimal, encoding, missing, missingValues, totals, rowNames, multiline } =
    spec;
  const isOwn = name === (spec.file ?? spec.rhs?.file);
  return {
    path: resolve(topology.folder, name),
    name,
    ...(isOwn && { header: spec.header, sheet: spec.sheet }),
    ...{ delimiter, decimal, encoding, missing, missingValues, totals, rowNames, multiline },
    dateOrder: spec.dateOrder,
    mayHaveNoRows: spec.rows === undefined || topology.linkedRows.has(spec.rows),
    isMatchedByPosition: isMatchedByPosition(spec) && !spec.byPosition,
    notes,
    signal,
  };
}

/** With the rows of other holders, or of another table. */
function isMatchedByPosition({ rows, key, file, rhs }: BlockSpec): boolean {
  const hasOtherTable =
    rhs?.column !== undefined && file !== undefined && (rhs.file ?? file) !== file;
  return key === undefined && (rows !== undefined || hasOtherTable);
}

/** Whether its rows have `RowExtras`, which folding would lose. */
export function hasExtras({ spec: { design }, choice }: BlockRequest): boolean {
  return choice?.cluster !== undefined || (design !== undefined && hasRowExtras(design));
}

export function isLinked({ topology, spec }: BlockRequest): boolean {
  return spec.rows !== undefined && topology.linkedRows.has(spec.rows);
}

export function noteRowsLeftOut(
  { notes, choice }: BlockRequest,
  source: string,
  { rowCount, droppedRows }: Block,
  infiniteSigmas: number,
): void {
  if (infiniteSigmas > 0) {
    notes.add(
      `${source}: gave no weight to ${counted(infiniteSigmas, 'row')} with an infinite sigma.`,
    );
  }
  if (rowCount === 0) {
    const dropped = droppedRows > 0 ? ' once those with a missing value are dropped' : '';
    const why = choice?.subset ? ' in the subset' : dropped;
    notes.add(`${source}: no row is left${why}, so this block adds nothing to the fit.`);
  }
}

export function noData(request: BlockRequest): InputError {
  return blockError(request, 'this block has no data. Give it a file, or supply its values.');
}

export function blockError({ spec }: BlockRequest, message: string): InputError {
  return new InputError(`${spec.place}: ${message}`);
}
