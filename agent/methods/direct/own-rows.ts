import { createHash } from 'node:crypto';
import type { Patterns } from '../../algebra/front-tree.js';
import { PROBES } from '../../algebra/pivoting.js';
import { matrixWith, type SparseMatrix, withColumnsAt } from '../../algebra/sparse-matrix.js';
import { Pace, type Work } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { columnNorms, digestOf, type Rows } from '../rows.js';
import { Numbering } from './assembly.js';
import { Elimination, type Pulled } from './elimination.js';

/** The first of a subtree's eliminations. It depends on this agent's rows alone. */
export class OwnRows {
  private constructor(
    readonly digest: string,
    readonly rankTolerance: number,
    readonly numbering: Numbering,
    readonly elimination: Elimination,
    readonly norms: Float64Array,
    readonly shared: SparseMatrix,
  ) {}

  /** Gives `earlier` back if H has not changed here. */
  static *factor(
    plan: AgentPlan,
    rows: Rows,
    rankTolerance: number,
    earlier?: OwnRows,
    patterns?: Patterns,
  ): Work<OwnRows> {
    const digest = digestOf(rows);
    if (digest === earlier?.digest && rankTolerance === earlier.rankTolerance) return earlier;

    const numbering = earlier?.numbering ?? new Numbering(plan);
    const keep = new Uint8Array(numbering.heldColumns().map((column) => Number(column >= 0)));
    const norms = columnNorms(rows).subarray(0, plan.heldCount);
    const probes = draw(digest, 'own', PROBES, norms.length);
    for (const g of probes) for (let k = 0; k < g.length; k++) g[k] = keep[k] ? 0 : g[k] * norms[k];
    const { columns } = rows.shared.matrix;
    for (let at = 0; at < columns.length; at++) keep[columns[at]] = 1;
    const matrix = matrixWith(rows.own.matrix, { columnCount: plan.heldCount });
    const elimination = yield* Elimination.factor({ matrix, norms, probes }, keep, {
      rankTolerance,
      patterns,
    });
    const shared = withColumnsAt(rows.shared.matrix, elimination.places());
    return new OwnRows(digest, rankTolerance, numbering, elimination, norms, shared);
  }

  pullAll(forces: readonly Float64Array[]): Work<Pulled[]> {
    return this.solveEach(forces, (force) => this.elimination.pull(force));
  }

  finishAll(descents: readonly { own(): Float64Array }[]): Work<Float64Array[]> {
    return this.solveEach(descents, ({ own }) => own());
  }

  /** It pauses as if R were dense. */
  private *solveEach<Given, Solved>(
    all: readonly Given[],
    solve: (given: Given) => Solved,
  ): Work<Solved[]> {
    const pace = new Pace();
    const solved: Solved[] = [];
    for (const given of all) {
      solved.push(solve(given));
      if (pace.isDueAfter(this.elimination.columnCount ** 2)) yield;
    }
    return solved;
  }
}

/**
 * Numbers with mean 0 and variance 1. They are seeded from the agent's data, so they are the same
 * after a restart, and unknown to the parent, which could work out R from public ones.
 */
export function draw(
  digest: string,
  purpose: string,
  count: number,
  length: number,
): Float64Array[] {
  const bytes = createHash('shake256', { outputLength: 2 * count * length + 1 })
    .update(digest + purpose)
    .digest();
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return Array.from({ length: count }, (_, k) => {
    const numbers = new Float64Array(length);
    for (let at = 0; at < length; at++) {
      numbers[at] = (Math.sqrt(3) * (view.getInt16(2 * (k * length + at), true) + 0.5)) / 2 ** 15;
    }
    return numbers;
  });
}
