import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { type BlockSpec, statesSigmas } from '../../topology/topology.js';
import type { Block } from '../block.js';
import { copyRow, type RunTaker, rhsOf, rowsFrom } from '../row-run.js';
import { cellError, lineOrRow } from './named-table.js';
import { openSource } from './open-source.js';
import { checkSideLength, positionIn, readSideRhs, readSideWeighting } from './side-values.js';
import {
  type BlockRequest,
  blockError,
  hasExtras,
  isLinked,
  namedColumns,
  noteRowsLeftOut,
  type Row,
  type RowSink,
  withOwnTable,
} from './source.js';
import { withSuppliedLists } from './supplied-values.js';
import { WeightedRows } from './weighted-rows.js';
import { WholeRows } from './whole-rows.js';

export async function readBlock(given: BlockRequest): Promise<Block> {
  const request = withSuppliedLists(hasExtras(given) ? { ...given, keepRows: true } : given);
  const block = await readRows(request);
  const hasSigmas = statesSigmas(request.spec);
  return hasSigmas === statesSigmas(given.spec) ? block : { ...block, hasSigmas };
}

async function readRows(request: BlockRequest): Promise<Block> {
  const { equation, points } = request.spec;
  if (equation) return (await import('./equation-rows.js')).readEquationRows(request, equation);
  if (points !== undefined)
    return (await import('./point-table.js')).readPointTable(request, points);
  return readLinearRows(
    request.values?.matrix ? request : { ...request, spec: withOwnTable(request.spec) },
  );
}

/** Joins a block's rows with their right-hand sides and weights, and checks that they agree. */
async function readLinearRows(request: BlockRequest): Promise<Block> {
  const { spec, topology } = request;
  const rhsSide = await readSideRhs(request);
  const weightSide = await readSideWeighting(request);
  const statedCount = spec.rows === undefined ? undefined : topology.sharedRows.get(spec.rows);
  const sharedCount = isLinked(request) ? undefined : statedCount;
  const sides = [rhsSide, weightSide].filter((side) => side !== undefined);
  const counts = [...sides.map(({ values }) => values.length), sharedCount ?? []].flat();
  const source = request.rows ?? (await openSource(request, counts.at(-1)));
  const isPrivate = spec.rows === undefined;
  const Sink = isPrivate && !request.keepRows ? WeightedRows : WholeRows;
  const sink: RowSink = new Sink(source.name, request);

  const mostRows = Math.min(...counts);
  let rowCount = 0;
  let droppedRows = 0;
  let infiniteSigmas = 0;
  const onRow = (row: Row): void => {
    const index = rowCount++;
    // Rows beyond those expected are only counted, for the message.
    if (index >= mostRows) return;
    const rhs = rhsSide?.values[positionIn(rhsSide, row, index)] ?? row.rhs ?? 0;
    const weighting = weightSide?.values[index] ?? row.weighting ?? spec.sigma?.value;
    request.tap?.add(row, rhs, weighting);
    if (row.standing?.fate === 'dropped') droppedRows++;
    if (row.standing && row.standing.fate !== 'used') return;
    const problem =
      weighting === undefined ? undefined : faultOfWeighting(spec, weighting, row, rhs);
    if (problem) {
      if (weightSide) throw new InputError(`${weightSide.name}, row ${rowCount}: ${problem}`);
      const [place, column] = [lineOrRow(row.line, rowCount), namedColumns(spec).weighting];
      if (column !== undefined) throw cellError(source.name, place, column, problem);
      throw new InputError(`${source.name}, ${place}: ${problem}`);
    }
    if (weighting === Number.POSITIVE_INFINITY) infiniteSigmas++;
    const scale = scaleOf(spec, weighting ?? 1) * Math.sqrt(row.extras?.trials ?? 1);
    if (spec.missing === 'drop' && (Number.isNaN(rhs + scale) || row.values.includes(Number.NaN))) {
      droppedRows++;
    } else if (scale !== 0 || !isPrivate) {
      // A private row of no weight is no observation, and must not add a degree of freedom.
      sink.add(row, rhs, scale, rowCount);
    }
  };
  const isBare = isPrivate && counts.length === 0 && !request.tap && !spec.sigma && !spec.weight;
  const values = new Float64Array(isBare ? spec.columns.length : 0);
  const runs: RunTaker = (run) => {
    let row = 0;
    for (; row < run.count && !sink.takesRuns; row++) {
      copyRow(run, row, values);
      sink.add({ values }, rhsOf(run, row, values.length), 1, rowCount + row + 1);
    }
    if (row < run.count) sink.addRun(rowsFrom(run, row), rowCount + row + 1);
    rowCount += run.count;
  };
  await source.read(onRow, isBare ? runs : undefined);
  request.tap?.end(source.name);

  const found = `${source.name} has ${counted(rowCount, 'row')}`;
  if (sharedCount !== undefined && rowCount !== sharedCount) {
    throw blockError(
      request,
      `${found}, but sharedRows gives ${quote(spec.rows ?? '')} ${counted(sharedCount, 'row')}. Every holder needs the same rows: correct the data or the count.${Array.from(request.notes, (note) => `\n${note}`).join('')}`,
    );
  }
  for (const side of sides) checkSideLength(request, source.name, rowCount, side);
  const block = { ...(await sink.finish()), droppedRows };
  noteRowsLeftOut(request, source.name, block, infiniteSigmas);
  if (statedCount !== undefined && block.rowCount > statedCount) {
    throw blockError(
      request,
      `${source.name} has ${counted(block.rowCount, 'complete row')}, but sharedRows gives ${quote(spec.rows ?? '')} at most ${statedCount}. Raise atMost, at every site.`,
    );
  }
  return block;
}

/** The square root of the weight that a row's weight or σ stands for. */
function scaleOf({ sigma }: BlockSpec, weighting: number): number {
  return sigma ? 1 / weighting : Math.sqrt(weighting);
}

/** Why a row cannot have this weight or σ, if it cannot. */
function faultOfWeighting(
  spec: BlockSpec,
  weighting: number,
  row: Row,
  rhs: number,
): string | undefined {
  const name = spec.sigma ? 'standard deviation' : 'weight';
  if (weighting < 0 || (spec.sigma && weighting === 0)) {
    return `the ${name} is ${weighting}. It must be ${spec.sigma ? 'above 0' : '0 or more'}.`;
  }
  let largest = Math.max(1, Math.abs(rhs));
  for (const value of row.values) largest = Math.max(largest, Math.abs(value));
  if (largest * scaleOf(spec, weighting) !== Number.POSITIVE_INFINITY) return undefined;
  return `with the ${name} ${weighting}, the row is too large for a finite number. Change its units.`;
}
