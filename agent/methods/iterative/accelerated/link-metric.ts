import { regularisedTriangle, triangle } from '../../../algebra/dense-qr.js';
import { SparseBuilder, type SparseMatrix, withColumnsAt } from '../../../algebra/sparse-matrix.js';
import { DEPENDENCE_THRESHOLD, factorise } from '../../../algebra/sparse-qr.js';
import type { Work } from '../../../algebra/work.js';
import type { Stage, Step } from '../../../script/step.js';
import type { AgentPlan, LinkPlan } from '../../../topology/plan-agent.js';
import type { SolverSettings } from '../../../topology/settings.js';
import { diagonalMatrix, type Reduction, stackData } from '../local-system.js';
import { acceleratedRoot } from './reflection.js';

/**
 * The root of the weight that stands in for neighbours not yet heard, and for directions that no
 * data fix.
 */
const PRIOR_ROOT = Math.sqrt(1e-3);
/** A direction of a link's metric with a smaller singular value is one that no data fix. */
const UNFIXED_THRESHOLD = 1e-12;
/**
 * The most unknowns on a link with a full metric. A sweep costs their cube: some seconds at this
 * many.
 */
const WIDEST_FULL_METRIC = 1500;
/**
 * On a link without a full metric, the root W of the penalty is this times I, on the scaled
 * unknowns.
 */
const DIAGONAL_ROOT = 0.3;

/**
 * Packed triangles, by link: `triangles` has the neighbour's last T, and in the end W. See
 * `LinkMetric`.
 */
export type LinkMetricState = { round: number; triangles: Float64Array[]; sent: Float64Array[] };

/** The numbers in each triangle that a link carries in set-up; 0 if it has no full metric. */
export function metricLength({ unknowns }: LinkPlan, settings: SolverSettings): number {
  const isFull = settings.metric === 'full' && unknowns.length <= WIDEST_FULL_METRIC;
  return isFull ? triangleLength(unknowns.length) : 0;
}

export function lacksFullMetric(link: LinkPlan, settings: SolverSettings): boolean {
  return link.unknowns.length > 0 && metricLength(link, settings) === 0;
}

export function startLinkMetric(plan: AgentPlan): LinkMetricState {
  const empty = (): Float64Array[] => plan.links.map(() => new Float64Array(0));
  return { round: 0, triangles: empty(), sent: empty() };
}

/** W for each link, once the stage is done. */
export function agreedMetrics(plan: AgentPlan, { triangles }: LinkMetricState): SparseMatrix[] {
  return plan.links.map(({ unknowns }, link) =>
    triangles[link].length > 0
      ? unpackTriangle(triangles[link], unknowns.length)
      : diagonalMatrix(new Float64Array(unknowns.length).fill(DIAGONAL_ROOT)),
  );
}

/**
 * Finds each link's penalty matrix. In every sweep an agent sends each neighbour T: a square root
 * of what it and its other neighbours know about their shared unknowns. Then
 *
 *     WᵀW = (T_ijᵀT_ij + T_jiᵀT_ji) / 2
 *
 * is factored at one end and sent to the other, so that both use the same bits.
 */
export class LinkMetric implements Stage {
  private readonly sweepCount: number;
  private readonly lengths: readonly number[];
  /** The agent's own rows, condensed to the unknowns that any link carries. */
  private base?: SparseMatrix;

  constructor(
    private readonly plan: AgentPlan,
    settings: SolverSettings,
    private readonly reduction: Reduction,
    private readonly state: LinkMetricState,
  ) {
    const { groups, diameter } = plan.whole;
    const sharesAny = groups.some((group) => group.members.size > 1);
    this.sweepCount = settings.metric === 'full' && sharesAny ? diameter + 1 : 0;
    this.lengths = plan.links.map((link) => metricLength(link, settings));
  }

  isDone(): boolean {
    return this.sweepCount === 0 || this.state.round > this.sweepCount;
  }

  *prepare(step: Step): Work<void> {
    step.open();
    const { round } = this.state;
    for (const [link, length] of this.lengths.entries()) {
      if (length === 0) continue;
      const here = this.plan.links.length;
      const there = this.degreeBeyond(link);
      if (round === this.sweepCount) {
        // The end with fewer links has less to do.
        const computes = here === there ? this.plan.links[link].sign > 0 : here < there;
        const frame = step.size(link, computes ? length : 0, computes ? 0 : length);
        if (computes) frame.set(yield* this.average(link));
        continue;
      }
      // A leaf has one thing to say, and passes nothing on: it needs only the last sweep.
      const carries = (from: number, to: number): boolean =>
        from === 1 ? round === 0 : to > 1 || round === this.sweepCount - 1;
      const sends = carries(here, there);
      const frame = step.size(link, sends ? length : 0, carries(there, here) ? length : 0);
      if (sends) frame.set(yield* this.sweep(link));
    }
  }

  finish(step: Step): void {
    const { round, sent, triangles } = this.state;
    for (const [link, length] of this.lengths.entries()) {
      if (step.receiveLengths[link] > 0) triangles[link] = step.incoming[link].slice(0, length);
      const kept = round < this.sweepCount ? sent : triangles;
      if (step.sendLengths[link] > 0) kept[link] = step.outgoing[link].slice(0, length);
    }
    if (round === this.sweepCount) sent.fill(new Float64Array(0));
    this.state.round++;
  }

  private degreeBeyond(link: number): number {
    const { graph } = this.plan.whole;
    return graph[graph[this.plan.index][link]].length;
  }

  private *condense(builder: SparseBuilder, slots: readonly Int32Array[]): Work<SparseMatrix> {
    const keep = new Uint8Array(this.reduction.interface.length);
    for (const some of slots) for (const slot of some) keep[slot] = 1;
    return (yield* factorise(builder.build(), { keep, threshold: DEPENDENCE_THRESHOLD })).remainder;
  }

  private *sweep(target: number): Work<Float64Array> {
    const { plan, reduction } = this;
    const { linkSlots } = reduction;
    this.base ??= yield* this.condense(
      stackData(plan, reduction, plan.partitions.map(acceleratedRoot)),
      linkSlots,
    );
    const builder = new SparseBuilder(this.base.columnCount);
    builder.addRows(this.base);
    const others = [...linkSlots.keys()].filter((link) => link !== target);
    const carriers = new Int32Array(this.base.columnCount);
    for (const link of others) for (const slot of linkSlots[link]) carriers[slot]++;
    const unheard = new Set<number>();
    for (const link of others) {
      const slots = linkSlots[link];
      const heard = this.state.triangles[link];
      if (heard.length === 0) {
        for (const slot of slots) unheard.add(slot);
        continue;
      }
      // Without this divisor the same data would come round every cycle and count again.
      const copies = slots.reduce((sum, slot) => sum + carriers[slot], 0) / slots.length;
      builder.addRows(unpackTriangle(heard, slots.length), slots, 1 / Math.sqrt(copies));
    }
    for (const slot of linkSlots[target]) unheard.delete(slot);
    builder.addRows(diagonalMatrix(new Float64Array(unheard.size).fill(PRIOR_ROOT)), [...unheard]);
    const condensed = yield* this.condense(builder, [linkSlots[target]]);
    return yield* foldToTriangle(condensed, linkSlots[target]);
  }

  private *average(link: number): Work<Float64Array> {
    const width = this.plan.links[link].unknowns.length;
    const builder = new SparseBuilder(width);
    for (const packed of [this.state.sent[link], this.state.triangles[link]]) {
      builder.addRows(unpackTriangle(packed, width), undefined, Math.SQRT1_2);
    }
    const options = { threshold: UNFIXED_THRESHOLD, floor: PRIOR_ROOT };
    return packTriangle(yield* regularisedTriangle(builder.build(), options));
  }
}

function triangleLength(width: number): number {
  return (width * (width + 1)) / 2;
}

/** An upper triangle, row after row. */
function packTriangle({
  rowCount,
  columnCount,
  rowStarts,
  columns,
  values,
}: SparseMatrix): Float64Array {
  const packed = new Float64Array(triangleLength(columnCount));
  for (let row = 0, start = 0; row < rowCount; start += columnCount - row, row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      packed[start + columns[at] - row] = values[at];
    }
  }
  return packed;
}

function unpackTriangle(packed: Float64Array, width: number): SparseMatrix {
  const builder = new SparseBuilder(width);
  for (let row = 0, at = 0; row < width; row++) {
    for (let column = row; column < width; column++) builder.add(column, packed[at++]);
    builder.endRow();
  }
  return builder.build();
}

/** The packed triangle with the same Gram matrix as `matrix`, whose entries all lie in `slots`. */
function* foldToTriangle(matrix: SparseMatrix, slots: Int32Array): Work<Float64Array> {
  const places = new Int32Array(matrix.columnCount);
  for (const [place, slot] of slots.entries()) places[slot] = place;
  return packTriangle(yield* triangle(withColumnsAt(matrix, places, slots.length)));
}
