// Steps 4 and 5. An agent's term of G = [H h]ᵀ[H h], in whole units. The terms add up to G exactly.
import { RowFolder } from '../../algebra/row-folder.js';
import type { Equations } from '../../algebra/sparse-matrix.js';
import { Pace, type Work } from '../../algebra/work.js';
import type { Script } from '../../script/peers.js';
import { heaviestLoad, type Parcels, Pipeline, type Route, routeTo } from '../../script/routing.js';
import type { Plan } from '../../topology/plan.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Rows } from '../rows.js';
import { TAG_BYTES } from './keys.js';
import { type Holding, layoutOf, type Pair } from './layout.js';
import {
  addCrossProducts,
  addGram,
  bytesOf,
  NARROW,
  packed,
  type Table,
  WORD_BYTES,
  wordsOf,
} from './ring.js';
import type { Entry } from './sums.js';
import { roundRows, ScaledRows } from './units.js';

const ELEMENT_BYTES = NARROW * WORD_BYTES;
/** Private rows that take fewer products than this are rounded as they are, with no QR's error. */
const MAX_UNFOLDED_PRODUCTS = 2 ** 22;
/** Masked blocks cross a link in messages of about this size, so no agent holds a whole one. */
const SLICE_BYTES = 2 ** 20;
/** What may be under way on a link. It must stay below the network's window, or both ends pause. */
const FLIGHT_BYTES = 48 * 2 ** 20;

export const gramBytes = (unknownCount: number): number =>
  ELEMENT_BYTES * packed(unknownCount + 1, 0);

/** No message of masked blocks is longer, however many rows there turn out to be. */
export function sliceBytes(plan: Plan): number {
  const { pairs } = layoutOf(plan);
  const oneRow = (route: number) => rowBytesOf(pairs, route) + TAG_BYTES;
  return pairs.length && SLICE_BYTES + heaviestLoad(routesOf(plan), oneRow);
}

export function* termOfGram(
  entry: Entry,
  rows: Rows,
  exponents: Float64Array,
): Script<Uint32Array> {
  const { plan, peers } = entry.context;
  const slices = new Slices(entry, rows.shared, exponents);
  const { pipeline } = slices;
  // Each step's result replaces its messages in the journal, so memory does not grow with the rows.
  const state = peers.remember(() => ({
    term: new Uint8Array(gramBytes(plan.whole.unknownCount)),
  }));
  peers.countHops(pipeline.hops);
  for (let step = 0; step < pipeline.stepCount; step++) {
    if (pipeline.isIdle(step)) continue;
    yield* peers.once(function* () {
      // A copy. Bytes from a checkpoint are a Buffer, whose `slice` would not make one.
      const term = new Uint8Array(state.term);
      yield* slices.exchange(step, wordsOf(term));
      state.term = term;
      return null;
    });
  }
  const term = wordsOf(new Uint8Array(state.term));
  yield* slices.addOwnProducts(term);
  yield* addPrivateRows(plan, rows.own, exponents, term);
  return term;
}

/** Step 4. Rounds the triangle R of the local QR, and adds RᵀR. */
function* addPrivateRows(
  plan: AgentPlan,
  own: Equations,
  exponents: Float64Array,
  term: Uint32Array,
): Work<void> {
  const { rowCount } = own.matrix;
  if (rowCount === 0) return;
  const { columnOf } = layoutOf(plan.whole);
  const held = plan.unknowns.slice(0, plan.heldCount);
  const columns = [...held.map((name) => columnOf.get(name) as number), columnOf.size];
  const width = columns.length;
  const scaled = new ScaledRows(plan, own, exponents, columns);
  if (rowCount <= width || rowCount * packed(width, 0) <= MAX_UNFOLDED_PRODUCTS) {
    return yield* addGram(term, scaled.round(0, rowCount));
  }
  const folder = new RowFolder(width);
  const values = new Float64Array(width);
  const pace = new Pace();
  for (let row = 0; row < rowCount; row++) {
    scaled.read(row, values);
    folder.add(values);
    if (pace.isDueAfter(width * width)) yield;
  }
  const R = folder.finish();
  const read = (row: number, into: Float64Array) => {
    into.fill(0);
    for (let at = R.rowStarts[row]; at < R.rowStarts[row + 1]; at++) {
      into[R.columns[at]] = R.values[at];
    }
  };
  yield* addGram(term, roundRows(columns, width, read));
}

/** Routes 2k and 2k + 1 lead from the holders a and b of pair k to its helper. */
function routesOf(plan: Plan): Route[] {
  return layoutOf(plan).pairs.flatMap(({ a, b, helper }) =>
    [a, b].map(({ agent }) => routeTo(plan.graph, agent, helper as number)),
  );
}

function senderOf(pairs: readonly Pair[], route: number): Holding {
  return pairs[route >> 1][route % 2 === 0 ? 'a' : 'b'];
}

function rowBytesOf(pairs: readonly Pair[], route: number): number {
  return ELEMENT_BYTES * senderOf(pairs, route).columns.length;
}

/**
 * Step 5, a slice of the rows at a time. Holders a and b have blocks A and B, and draw masks M and N:
 *
 *     AᵀB = (A + M)ᵀ(B + N)  −  (A + M)ᵀN  −  MᵀB
 *           the helper's        a's           b's
 */
class Slices {
  readonly pipeline: Pipeline;
  private readonly count: number;
  private readonly pairs: readonly Pair[];
  /** By partition, what this agent holds. */
  private readonly held = new Map<number, { firstRow: number; rows: ScaledRows }>();

  constructor(
    private readonly entry: Entry,
    shared: Equations,
    exponents: Float64Array,
  ) {
    const { plan } = entry.context;
    const { pairs, holdings } = layoutOf(plan.whole);
    this.pairs = pairs;
    for (const { index, firstRow } of plan.partitions) {
      const columns = holdings[index].find(({ agent }) => agent === plan.index)?.columns;
      if (!columns) continue;
      this.held.set(index, { firstRow, rows: new ScaledRows(plan, shared, exponents, columns) });
    }
    const routes = routesOf(plan.whole);
    const rowsOf = (route: number) => plan.whole.partitions[pairs[route >> 1].partition].rowCount;
    const load = heaviestLoad(routes, (route) => rowsOf(route) * rowBytesOf(pairs, route));
    this.count = Math.max(1, Math.ceil(load / SLICE_BYTES));
    const lag = Math.max(1, Math.floor(FLIGHT_BYTES / sliceBytes(plan.whole)));
    this.pipeline = new Pipeline(entry.context, routes, this.count, Math.min(lag, this.count));
  }

  /** Sends, passes on and receives what is due in this step, and adds its products to `term`. */
  *exchange(step: number, term: Uint32Array): Script<void> {
    const { pipeline } = this;
    const parcels = yield* pipeline.receive(step);
    for (const { route, slice } of pipeline.departures(step)) {
      parcels.set(route, yield* this.actAsHolder(route, slice, term));
    }
    const arrived = yield* pipeline.send(step, parcels);
    for (const route of arrived.keys()) {
      if (route % 2 === 0) yield* this.actAsHelper(route, step - pipeline.arrival, arrived, term);
    }
  }

  /** Adds AᵀA, for which a holder needs nobody. */
  *addOwnProducts(term: Uint32Array): Work<void> {
    for (const [partition, { firstRow, rows }] of this.held) {
      const end = firstRow + this.entry.context.plan.whole.partitions[partition].rowCount;
      const stride = Math.ceil(SLICE_BYTES / (ELEMENT_BYTES * (rows.columns.length || 1)));
      for (let start = firstRow; start < end; start += stride) {
        yield* addGram(term, rows.round(start, Math.min(end, start + stride)));
        yield;
      }
    }
  }

  /** Gives the sealed parcel for the helper. */
  private *actAsHolder(route: number, slice: number, term: Uint32Array): Work<Uint8Array> {
    const { keys } = this.entry;
    const { partition, helper } = this.pairs[route >> 1];
    const { firstRow, rows } = this.held.get(partition) as { firstRow: number; rows: ScaledRows };
    const [start, end] = this.rowsOf(partition, slice);
    const block = rows.round(firstRow + start, firstRow + end);
    const { agent: other, columns } = senderOf(this.pairs, route ^ 1);
    const wordCount = NARROW * block.rowCount * columns.length;
    const words = keys.mask(other, this.labelOf(route ^ 1, slice), wordCount);
    const othersMask: Table = { words, rowCount: block.rowCount, columns };
    const isA = route % 2 === 0;
    if (!isA) yield* addCrossProducts(term, othersMask, block, -1n);
    keys.hide(other, this.labelOf(route, slice), block.words, NARROW);
    if (isA) yield* addCrossProducts(term, block, othersMask, -1n);
    return keys.seal(helper as number, this.labelOf(route, slice), bytesOf(block.words));
  }

  private *actAsHelper(first: number, slice: number, parcels: Parcels, term: Uint32Array) {
    const [start, end] = this.rowsOf(this.pairs[first >> 1].partition, slice);
    const [maskedA, maskedB] = [first, first + 1].map((route): Table => {
      const { agent, columns } = senderOf(this.pairs, route);
      const parcel = parcels.get(route) as Uint8Array;
      const words = wordsOf(this.entry.keys.unseal(agent, this.labelOf(route, slice), parcel));
      return { words, rowCount: end - start, columns };
    });
    yield* addCrossProducts(term, maskedA, maskedB, 1n);
  }

  private rowsOf(partition: number, slice: number): number[] {
    const { rowCount } = this.entry.context.plan.whole.partitions[partition];
    return [slice, slice + 1].map((edge) => Math.floor((rowCount * edge) / this.count));
  }

  private labelOf(route: number, slice: number) {
    return ['block', this.entry.number, route, slice];
  }
}
