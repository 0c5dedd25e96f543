import { DegreeQueue } from './degree-queue.js';
import { indicesByKey, type Lists } from './pattern.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { Pace, type Work } from './work.js';

/** A column is dense if it has this many times more rows than both the mean and √(all rows). */
const DENSE_FACTOR = 10;
/** A step through a list misses the cache, and costs about as much as this many operations. */
const OPERATIONS_PER_STEP = 16;
const NONE = -1;

/** Columns in groups that are eliminated together, numbered in the order of elimination. */
interface Ordering {
  readonly groupOf: Int32Array;
  readonly groupCount: number;
}

/** Orders the columns to keep R sparse, stage by stage: all of stage 0, then all of stage 1, … */
export function* minimumDegree(
  matrix: SparseMatrix,
  byColumn: Lists,
  stages: Int32Array,
): Work<Ordering> {
  const graph = new CliqueGraph(matrix, byColumn, stages);
  const stageCount = stages.reduce((most, stage) => Math.max(most, stage + 1), 0);
  const { starts, items } = indicesByKey(stages, stageCount);
  const pace = new Pace();
  for (let stage = 0; stage < stageCount; stage++) {
    const columns = items.subarray(starts[stage], starts[stage + 1]);
    graph.enqueue(columns);
    while (graph.queue.size > 0) {
      if (pace.isDueAfter(OPERATIONS_PER_STEP * graph.eliminateNext())) yield;
    }
    graph.groupDense(columns);
  }
  return graph;
}

/**
 * The graph of AᵀA, held as cliques so that it is never formed. At first each row is a clique.
 * Eliminating a column merges its cliques into one. Degrees are the upper bounds of approximate
 * minimum degree, and columns that lie in the same cliques are merged into one of greater weight.
 */
class CliqueGraph implements Ordering {
  readonly queue: DegreeQueue;
  readonly groupOf: Int32Array;
  groupCount = 0;

  /** How many columns each stands for; 0 once it is merged or eliminated, or if it is dense. */
  private readonly weights: Int32Array;
  private remainingWeight = 0;
  private readonly degrees: Int32Array;
  /** Columns that were merged form a ring. */
  private readonly nextTwin: Int32Array;
  /** A column's cliques. The list never grows, since a new clique replaces at least one. */
  private readonly cliques: Int32Array;
  private readonly cliqueStarts: Int32Array;
  private readonly cliqueEnds: Int32Array;

  /** A clique's columns. Clique `rowCount + g` is the one that group g leaves. */
  private members: Int32Array;
  private readonly memberStarts: Int32Array;
  private cliqueCount: number;
  /** The total weight of a clique's columns; 0 once the clique is merged into another. */
  private readonly cliqueWeights: Int32Array;
  /** The weight that a clique has outside the newest one. */
  private readonly outside: Int32Array;

  private readonly columnMarks: Int32Array;
  private readonly cliqueMarks: Int32Array;
  private mark = 0;
  private readonly hashes: Int32Array;
  private readonly hashHeads: Int32Array;
  private readonly hashNext: Int32Array;

  constructor(
    { rowCount, columnCount, rowStarts, columns }: SparseMatrix,
    { starts, items }: Lists,
    private readonly stages: Int32Array,
  ) {
    this.queue = new DegreeQueue(columnCount);
    this.groupOf = new Int32Array(columnCount).fill(NONE);
    this.weights = new Int32Array(columnCount);
    this.degrees = new Int32Array(columnCount);
    this.nextTwin = new Int32Array(columnCount);
    this.cliques = items.slice();
    this.cliqueStarts = starts;
    this.cliqueEnds = starts.slice(1);
    this.members = new Int32Array(rowStarts[rowCount] + 4 * columnCount);
    this.members.set(columns.subarray(0, rowStarts[rowCount]));
    this.memberStarts = new Int32Array(rowCount + columnCount + 1);
    this.memberStarts.set(rowStarts.subarray(0, rowCount + 1));
    this.cliqueCount = rowCount;
    this.cliqueWeights = new Int32Array(rowCount + columnCount);
    this.outside = new Int32Array(rowCount + columnCount);
    this.columnMarks = new Int32Array(columnCount);
    this.cliqueMarks = new Int32Array(rowCount + columnCount);
    this.hashes = new Int32Array(columnCount);
    this.hashHeads = new Int32Array(columnCount).fill(NONE);
    this.hashNext = new Int32Array(columnCount);

    // A dense column, such as an intercept, would be scanned at every step. It stays out.
    const mostRows = DENSE_FACTOR * Math.max(Math.sqrt(rowCount), items.length / columnCount);
    for (let column = 0; column < columnCount; column++) {
      this.nextTwin[column] = column;
      if (starts[column + 1] - starts[column] > mostRows) continue;
      this.weights[column] = 1;
      this.remainingWeight++;
      for (let at = starts[column]; at < starts[column + 1]; at++) this.cliqueWeights[items[at]]++;
    }
    for (let column = 0; column < columnCount; column++) {
      let degree = 0;
      for (let at = starts[column]; at < starts[column + 1]; at++) {
        degree += this.cliqueWeights[items[at]] - 1;
      }
      this.degrees[column] = Math.min(degree, columnCount);
    }
  }

  enqueue(columns: Int32Array): void {
    for (let k = columns.length - 1; k >= 0; k--) {
      if (this.weights[columns[k]] > 0) this.queue.add(columns[k], this.degrees[columns[k]]);
    }
  }

  /** Puts what is left of a stage, which is its dense columns, in one last group. */
  groupDense(columns: Int32Array): void {
    const dense = columns.filter((column) => this.groupOf[column] === NONE);
    for (const column of dense) this.groupOf[column] = this.groupCount;
    if (dense.length > 0) this.groupCount++;
  }

  /** Eliminates a column of least degree, and returns the steps that it took. */
  eliminateNext(): number {
    const pivot = this.queue.takeLowest();
    const stage = this.stages[pivot];
    this.retire(pivot);
    const clique = this.cliqueCount++;
    const from = this.memberStarts[clique];
    const to = this.mergeCliques(pivot, from);
    const steps = this.weighOutside(from, to);
    for (let at = from; at < to; at++) this.relink(this.members[at], clique, stage);
    for (let at = from; at < to; at++) this.mergeTwins(this.members[at]);

    const { members, weights, degrees } = this;
    let end = from;
    let weight = 0;
    for (let at = from; at < to; at++) {
      weight += weights[members[at]];
      if (weights[members[at]] > 0) members[end++] = members[at];
    }
    for (let at = from; at < end; at++) {
      const column = members[at];
      degrees[column] = Math.min(degrees[column] + weight, this.remainingWeight) - weights[column];
      if (this.stages[column] === stage) this.queue.add(column, degrees[column]);
    }
    this.memberStarts[clique + 1] = end;
    this.cliqueWeights[clique] = weight;
    this.groupCount++;
    return steps + 1;
  }

  private retire(column: number): void {
    for (let twin = column; this.groupOf[twin] === NONE; twin = this.nextTwin[twin]) {
      this.groupOf[twin] = this.groupCount;
    }
    this.remainingWeight -= this.weights[column];
    this.weights[column] = 0;
  }

  /** Lists the pivot's neighbours in `members`, and returns where the list ends. */
  private mergeCliques(pivot: number, from: number): number {
    if (from + this.remainingWeight > this.members.length) {
      const members = new Int32Array(2 * (from + this.remainingWeight));
      members.set(this.members);
      this.members = members;
    }
    const { members, memberStarts, columnMarks, weights } = this;
    const mark = ++this.mark;
    let to = from;
    for (let k = this.cliqueStarts[pivot]; k < this.cliqueEnds[pivot]; k++) {
      const clique = this.cliques[k];
      if (this.cliqueWeights[clique] === 0) continue;
      this.cliqueWeights[clique] = 0;
      for (let at = memberStarts[clique]; at < memberStarts[clique + 1]; at++) {
        const column = members[at];
        if (weights[column] === 0 || columnMarks[column] === mark) continue;
        columnMarks[column] = mark;
        members[to++] = column;
        this.queue.remove(column);
      }
    }
    return to;
  }

  private weighOutside(from: number, to: number): number {
    const { cliques, cliqueMarks, cliqueWeights, outside, mark } = this;
    let steps = 0;
    for (let at = from; at < to; at++) {
      const column = this.members[at];
      const weight = this.weights[column];
      const end = this.cliqueEnds[column];
      steps += end - this.cliqueStarts[column];
      for (let k = this.cliqueStarts[column]; k < end; k++) {
        const clique = cliques[k];
        outside[clique] = (cliqueMarks[clique] === mark ? outside : cliqueWeights)[clique] - weight;
        cliqueMarks[clique] = mark;
      }
    }
    return steps;
  }

  /**
   * In a column's list, replaces the cliques that `newest` covers by `newest`. A column that is in
   * no other clique is eliminated with the pivot.
   */
  private relink(column: number, newest: number, stage: number): void {
    const { cliques, outside } = this;
    const start = this.cliqueStarts[column];
    let end = start;
    let degree = 0;
    let hash = 0;
    for (let k = start; k < this.cliqueEnds[column]; k++) {
      const clique = cliques[k];
      if (outside[clique] <= 0) {
        this.cliqueWeights[clique] = 0;
        continue;
      }
      degree += outside[clique];
      hash = (hash + clique) | 0;
      cliques[end++] = clique;
    }
    if (end === start && this.stages[column] === stage) {
      this.retire(column);
      return;
    }
    cliques[end] = newest;
    this.cliqueEnds[column] = end + 1;
    this.degrees[column] = Math.min(this.degrees[column], degree);
    hash = (hash & 0x3fffffff) % this.hashHeads.length;
    this.hashes[column] = hash;
    this.hashNext[column] = this.hashHeads[hash];
    this.hashHeads[hash] = column;
  }

  /** Merges the columns that lie in the same cliques, among those that hash as `member` does. */
  private mergeTwins(member: number): void {
    const { weights, hashNext, nextTwin } = this;
    if (weights[member] === 0) return;
    const head = this.hashHeads[this.hashes[member]];
    this.hashHeads[this.hashes[member]] = NONE;
    for (let column = head; column !== NONE; column = hashNext[column]) {
      if (weights[column] === 0 || hashNext[column] === NONE) continue;
      this.mark++;
      for (let k = this.cliqueStarts[column]; k < this.cliqueEnds[column]; k++) {
        this.cliqueMarks[this.cliques[k]] = this.mark;
      }
      for (let other = hashNext[column]; other !== NONE; other = hashNext[other]) {
        if (weights[other] === 0 || !this.isTwinOfMarked(other, column)) continue;
        weights[column] += weights[other];
        weights[other] = 0;
        const next = nextTwin[column];
        nextTwin[column] = nextTwin[other];
        nextTwin[other] = next;
      }
    }
  }

  private isTwinOfMarked(column: number, marked: number): boolean {
    const { cliqueStarts: starts, cliqueEnds: ends } = this;
    if (this.stages[column] !== this.stages[marked]) return false;
    if (ends[column] - starts[column] !== ends[marked] - starts[marked]) return false;
    for (let k = starts[column]; k < ends[column]; k++) {
      if (this.cliqueMarks[this.cliques[k]] !== this.mark) return false;
    }
    return true;
  }
}
