// Columns of 0 and 1 may single out a few rows only together: two that differ in one row, or the
// levels of a category that was coded by hand. A sum of them with whole weights is a vector of whole
// numbers, so it has no more non-zeros than its squared length. And the lattice's short vectors can
// be found from the counts of pairs alone: Lenstra, Lenstra and Lovász (1982), as Pohst (1987) adapts
// it to vectors that depend on each other.
import { Pace, type Work } from '../algebra/work.js';

const LOVASZ = 0.99;
/** A little over a half, so that rounding cannot send a vector to and fro. */
const REDUCED = 0.51;

/** Whole weights for which 0 < wᵀCw < limit, if it finds any. C is the columns' Gram matrix. */
export function* shortCombination(
  C: readonly Float64Array[],
  limit: number,
): Work<number[] | undefined> {
  const basis = new Basis(C);
  const pace = new Pace();
  const isShort = (square: number) => square > 0 && square < limit;
  for (let k = 0; k < basis.size; ) {
    basis.reduce(k);
    if (isShort(basis.product(k, k))) return basis.weightsOf(k);
    if (basis.product(k, k) === 0) basis.remove(k);
    else if (k > 0 && basis.isOutOfOrder(k)) basis.swap(k--);
    else k++;
    if (pace.isDueAfter(basis.size ** 2)) yield;
  }
  return undefined;
}

class Basis {
  /** The vectors in use, as positions in `gram` and `weights`. The shortest come first. */
  private readonly order: number[];
  private readonly gram: Float64Array[];
  private readonly weights: Float64Array[];
  /** Gram–Schmidt, by place in `order`: the coefficients, and the squared lengths of what is left. */
  private readonly mu: Float64Array[];
  private readonly squares: Float64Array;

  constructor(C: readonly Float64Array[]) {
    this.order = [...C.keys()].sort((a, b) => C[a][a] - C[b][b]);
    this.gram = C.map((row) => row.slice());
    this.weights = C.map((row, i) => row.map((_, j) => Number(i === j)));
    this.mu = C.map((row) => new Float64Array(row.length));
    this.squares = new Float64Array(C.length);
  }

  get size(): number {
    return this.order.length;
  }

  product(i: number, j: number): number {
    return this.gram[this.order[i]][this.order[j]];
  }

  weightsOf(k: number): number[] {
    return Array.from(this.weights[this.order[k]]);
  }

  /** Takes whole multiples of the earlier vectors off vector k. */
  reduce(k: number): void {
    const { mu } = this;
    this.project(k);
    let hasChanged = false;
    for (let j = k - 1; j >= 0; j--) {
      if (Math.abs(mu[k][j]) <= REDUCED) continue;
      const times = Math.round(mu[k][j]);
      this.subtract(this.order[k], this.order[j], times);
      for (let i = 0; i < j; i++) mu[k][i] -= times * mu[j][i];
      hasChanged = true;
    }
    if (hasChanged) this.project(k);
  }

  isOutOfOrder(k: number): boolean {
    return this.squares[k] < (LOVASZ - this.mu[k][k - 1] ** 2) * this.squares[k - 1];
  }

  /** With the one before. */
  swap(k: number): void {
    this.order.splice(k - 1, 0, ...this.order.splice(k, 1));
  }

  remove(k: number): void {
    this.order.splice(k, 1);
  }

  private project(k: number): void {
    const { mu, squares } = this;
    for (let j = 0; j <= k; j++) {
      let rest = this.product(k, j);
      for (let i = 0; i < j; i++) rest -= mu[k][i] * mu[j][i] * squares[i];
      if (j < k) mu[k][j] = rest / squares[j];
      else squares[k] = rest;
    }
  }

  private subtract(target: number, source: number, times: number): void {
    const { gram, weights } = this;
    for (let k = 0; k < gram.length; k++) {
      weights[target][k] -= times * weights[source][k];
      gram[target][k] -= times * gram[source][k];
    }
    for (const row of gram) row[target] -= times * row[source];
  }
}
