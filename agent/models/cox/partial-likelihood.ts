// Cox's partial likelihood (1972), with Efron's ties (1977), as in Therneau and Grambsch, Modeling
// Survival Data (2000), chapter 3. With r = weight × e^η, d events at one time whose rows D have the mean
// weight w̄, and the others at risk A:
//
//   log L = Σ weight η over the events − w̄ Σ log(r(A) + f r(D)) over the times, and f = 1/d, 2/d, … 1
//
// Its information is a sum of the scatters of those sets about their means. A set grows by merging two,
// which adds a multiple of δδᵀ to its scatter, for the gap δ between their means (Chan, Golub and
// LeVeque, 1979). So each merge is one row δ of a least squares problem, and nothing is ever squared.
// In the limit of separation, rows whose predictors part for ever are in different strata.

import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { weighRows } from '../../algebra/weighted-equations.js';
import { Pace, type Work } from '../../algebra/work.js';
import type { Rows } from '../../methods/rows.js';
import type { Observations } from '../linear/observations.js';
import type { Likelihood, Limit, Step, Tally } from '../newton.js';
import { RUNAWAY_STEP, SETTLED, STILL, SURE_STEP } from '../newton.js';
import { rowsIn, type Stratum, type Survival, strataOf } from './risk-sets.js';

/** A risk is no smaller than e to this, beside the largest in its stratum, so that no sum of them is 0. */
const LEAST_LOG_RISK = -300;

/** One of the d sets that stand for the rows at risk at a time with d events. */
interface Tie {
  readonly fraction: number;
  /** r(A) + f r(D), and the step of the cumulative hazard: w̄ over that. */
  readonly risk: number;
  readonly hazard: number;
}

/** Some rows, with the mean of their columns by risk. Its last entry is the mean of Hz. */
class RiskSet {
  risk = 0;
  /** The sum of their martingale residuals: the events observed, less those expected. */
  residual = 0;
  readonly mean: Float64Array;

  constructor(columnCount: number) {
    this.mean = new Float64Array(columnCount + 1);
  }

  /** Leaves the other's mean less its own in `gap`. Gives what the slope of log L has of that gap. */
  absorb(other: RiskSet, gap: Float64Array): number {
    const { mean } = this;
    const share = other.risk / (this.risk + other.risk);
    const slope = other.residual - share * (this.residual + other.residual);
    for (let k = 0; k < mean.length; k++) {
      gap[k] = other.mean[k] - mean[k];
      mean[k] = this.risk === 0 ? other.mean[k] : mean[k] + share * gap[k];
    }
    this.risk += other.risk;
    this.residual += other.residual;
    return slope;
  }

  clear(): void {
    this.risk = this.residual = 0;
  }
}

export class PartialLikelihood implements Likelihood {
  readonly name = 'Cox';
  readonly separation = 'the columns single out rows that have no events, or have them all first';
  private readonly matrix: SparseMatrix;
  private readonly offsets: Float64Array;
  private readonly survival: Survival;
  private known?: { readonly limit: Limit; readonly strata: readonly Stratum[] };

  constructor(observations: Observations) {
    const { response, scales } = observations;
    this.matrix = observations.privateRows(scales.map(() => 1));
    this.offsets = observations.offsets();
    this.survival = {
      times: observations.extras('time') ?? response,
      events: response,
      weights: scales.map((scale) => scale ** 2),
      labels: observations.extras('stratum') ?? response,
    };
  }

  tally({ from, to }: Step, still: number, limit: Limit): Tally {
    const { weights } = this.survival;
    let [deviance, span, gain, loss] = [0, 0, 0, 0];
    for (const stratum of this.strataIn(limit)) {
      const { logRiskOf, ties } = this.hazardsOf(stratum, to);
      let [least, most] = [Infinity, -Infinity];
      for (const [k, { censored, events }] of stratum.entries()) {
        for (const rows of [censored, events]) {
          for (const row of rows) {
            least = Math.min(least, to[row] - from[row]);
            most = Math.max(most, to[row] - from[row]);
          }
        }
        for (const row of events) {
          deviance -= 2 * weights[row] * logRiskOf(row);
          // An event gains on the rows at risk whose predictors rise less than its own.
          gain = Math.max(gain, to[row] - from[row] - least);
          loss = Math.max(loss, most - (to[row] - from[row]));
        }
        for (const { risk, hazard } of ties[k]) deviance += 2 * hazard * risk * Math.log(risk);
      }
      span = Math.max(span, most - least);
    }
    const [moving, leaping] = [+!(span <= SETTLED), +!(span <= SURE_STEP)];
    return [
      deviance,
      moving,
      leaping,
      +(gain > RUNAWAY_STEP),
      +(loss > still),
      +(loss > STILL.most),
      1,
    ];
  }

  limitOf({ from, to }: Step, earlier: Limit) {
    const labels = new Float64Array(to.length).fill(-1);
    const moveOf = (row: number) => to[row] - from[row];
    let [label, count] = [0, 0];
    for (const stratum of this.strataIn(earlier)) {
      const rows = rowsIn(stratum).sort((a, b) => moveOf(a) - moveOf(b));
      let [size, largest] = [0, 0];
      for (const [k, row] of rows.entries()) {
        if (k === 0 || moveOf(row) - moveOf(rows[k - 1]) > STILL.most)
          [label, size] = [label + 1, 0];
        labels[row] = label;
        largest = Math.max(largest, ++size);
      }
      count += rows.length - largest;
    }
    // The rows that were in no risk set have no event, and so make no stratum.
    return { labels, count };
  }

  *rowsAt(predictors: Float64Array, limit: Limit): Work<Rows> {
    const { columnCount, rowCount } = this.matrix;
    const builder = new SparseBuilder(columnCount, rowCount * columnCount);
    const [rhs, scales]: number[][] = [[], []];
    const gap = new Float64Array(columnCount + 1);
    const [single, tied, atRisk] = [0, 1, 2].map(() => new RiskSet(columnCount));
    const merge = (set: RiskSet, other: RiskSet, information: number): void => {
      const slope = set.absorb(other, gap);
      if (!(information > 0)) return;
      for (let column = 0; column < columnCount; column++) builder.add(column, gap[column]);
      builder.endRow();
      scales.push(Math.sqrt(information));
      rhs.push(gap[columnCount] + slope / information);
    };
    const scatterOf = (a: number, b: number) => a * (b / (a + b));
    const pace = new Pace();
    for (const stratum of this.strataIn(limit)) {
      const { riskOf, ties, cumulative } = this.hazardsOf(stratum, predictors);
      const add = (set: RiskSet, row: number, hazard: number): void => {
        this.load(single, row, predictors, riskOf(row), hazard);
        merge(set, single, hazard * scatterOf(set.risk, single.risk));
      };
      atRisk.clear();
      for (const [k, { censored, events }] of stratum.entries()) {
        const earlier = cumulative[k + 1];
        for (const row of censored) add(atRisk, row, cumulative[k]);
        tied.clear();
        const ofEvents = ties[k].reduce(
          (sum, { fraction, hazard }) => sum + fraction * hazard,
          earlier,
        );
        for (const row of events) add(tied, row, ofEvents);
        const information = ties[k].reduce(
          (sum, { fraction, hazard }) =>
            sum + hazard * scatterOf(atRisk.risk, fraction * tied.risk),
          earlier * scatterOf(atRisk.risk, tied.risk),
        );
        if (events.length > 0) merge(atRisk, tied, information);
        if (pace.isDueAfter(50 * columnCount * (censored.length + events.length))) yield;
      }
    }
    const merges = { matrix: builder.build(), rhs: Float64Array.from(rhs) };
    const { matrix, rhs: weighted } = yield* weighRows(merges, Float64Array.from(scales));
    const none = { matrix: new SparseBuilder(columnCount).build(), rhs: new Float64Array() };
    return { own: { matrix, rhs: weighted }, shared: none };
  }

  /** Each row's part in the slope of log L: its score residual times its weight. */
  scores(predictors: Float64Array, limit: Limit): SparseMatrix {
    const { columnCount, rowCount } = this.matrix;
    const values = new Float64Array(rowCount * columnCount);
    const gap = new Float64Array(columnCount + 1);
    const [single, tied, atRisk] = [0, 1, 2].map(() => new RiskSet(columnCount));
    const zeros = () => new Float64Array(columnCount);
    for (const stratum of this.strataIn(limit)) {
      const { riskOf, ties, cumulative } = this.hazardsOf(stratum, predictors);
      const load = (row: number) => this.load(single, row, predictors, riskOf(row), 0);
      atRisk.clear();
      // Sums over each time's ties of their means: plain, by hazard, and by the hazard of an event.
      const sums = stratum.map(({ censored, events }, k) => {
        for (const row of censored) atRisk.absorb(load(row), gap);
        if (events.length === 0) return undefined;
        tied.clear();
        for (const row of events) tied.absorb(load(row), gap);
        const [plain, byHazard, ofEvent] = [zeros(), zeros(), zeros()];
        for (const { fraction, risk, hazard } of ties[k]) {
          for (let j = 0; j < columnCount; j++) {
            const mean =
              (atRisk.risk * atRisk.mean[j] + fraction * tied.risk * tied.mean[j]) / risk;
            plain[j] += mean / events.length;
            byHazard[j] += hazard * mean;
            ofEvent[j] += fraction * hazard * mean;
          }
        }
        atRisk.absorb(tied, gap);
        return { plain, byHazard, ofEvent };
      });
      const drift = zeros();
      for (let k = stratum.length - 1; k >= 0; k--) {
        const sum = sums[k];
        const ofEvents = ties[k].reduce(
          (all, { fraction, hazard }) => all + fraction * hazard,
          cumulative[k + 1],
        );
        for (const row of stratum[k].events) {
          const { mean: x, risk } = load(row);
          for (let j = 0; sum && j < columnCount; j++) {
            const expected = risk * (ofEvents * x[j] - drift[j] - sum.ofEvent[j]);
            values[row * columnCount + j] =
              this.survival.weights[row] * (x[j] - sum.plain[j]) - expected;
          }
        }
        for (let j = 0; sum && j < columnCount; j++) drift[j] += sum.byHazard[j];
        for (const row of stratum[k].censored) {
          const { mean: x, risk } = load(row);
          for (let j = 0; j < columnCount; j++)
            values[row * columnCount + j] = risk * (drift[j] - cumulative[k] * x[j]);
        }
      }
    }
    const rowStarts = new Int32Array(rowCount + 1).map((_, row) => row * columnCount);
    const columns = new Int32Array(values.length).map((_, at) => at % columnCount);
    return { rowCount, columnCount, rowStarts, columns, values };
  }

  private strataIn(limit: Limit): readonly Stratum[] {
    const { survival } = this;
    if (this.known?.limit !== limit)
      this.known = { limit, strata: strataOf(limit ? { ...survival, labels: limit } : survival) };
    return this.known.strata;
  }

  /** `cumulative[k]` is the hazard up to the time of moment k, and the last entry is 0. */
  private hazardsOf(stratum: Stratum, predictors: Float64Array) {
    const { weights } = this.survival;
    const largest = rowsIn(stratum).reduce(
      (most, row) => Math.max(most, predictors[row]),
      -Infinity,
    );
    const logRiskOf = (row: number) => predictors[row] - largest;
    const riskOf = (row: number) =>
      weights[row] * Math.exp(Math.max(logRiskOf(row), LEAST_LOG_RISK));
    const total = (rows: readonly number[], of: (row: number) => number) =>
      rows.reduce((sum, row) => sum + of(row), 0);
    let others = 0;
    const ties = stratum.map(({ censored, events }) => {
      const [before, tied] = [others + total(censored, riskOf), total(events, riskOf)];
      const meanWeight = total(events, (row) => weights[row]) / events.length;
      others = before + tied;
      return events.map((_, k): Tie => {
        const fraction = (k + 1) / events.length;
        const risk = before + fraction * tied;
        return { fraction, risk, hazard: meanWeight / risk };
      });
    });
    const cumulative = new Float64Array(stratum.length + 1);
    for (let k = stratum.length - 1; k >= 0; k--)
      cumulative[k] = ties[k].reduce((sum, { hazard }) => sum + hazard, cumulative[k + 1]);
    return { logRiskOf, riskOf, ties, cumulative };
  }

  /** Makes `set` this one row, which has met the cumulative `hazard`. */
  private load(
    set: RiskSet,
    row: number,
    predictors: Float64Array,
    risk: number,
    hazard: number,
  ): RiskSet {
    const { rowStarts, columns, values, columnCount } = this.matrix;
    const { weights, events } = this.survival;
    set.mean.fill(0);
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) set.mean[columns[at]] = values[at];
    set.mean[columnCount] = predictors[row] - this.offsets[row];
    set.risk = risk;
    set.residual = weights[row] * events[row] - risk * hazard;
    return set;
  }
}
