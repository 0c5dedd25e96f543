// A model says what the weighted linear rows are at the present z, what z costs, and what its
// statistics are. It reaches the method through the seam alone, and never knows which one that is.

import type { IndexedUnknowns, PointCounts, PointState } from '../admission/indexed-unknowns.js';
import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { Block } from '../data/block.js';
import type { Abilities, Needs, Request, Seam, Solution } from '../methods/method.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { Plan } from '../topology/plan.js';
import type { SolverSettings } from '../topology/settings.js';
import type { AgentSpec } from '../topology/topology.js';
import type { Evaluator } from './equations/evaluator.js';
import type { Points } from './equations/points.js';
import type { PlacedResiduals } from './residuals.js';

/** Enough for the sums of any model that adds up nothing by unknown: the widest are a median's. */
export const USUAL_SUM_WIDTH = 64;

export type Ratio = 'odds' | 'rate' | 'hazard';

export interface Model {
  /** What a summary calls the fit, unless it is plain least squares. */
  readonly title?: string;
  /** Whether the dispersion is 1, as for counts. Statistics are then normal, and not Student's. */
  readonly hasKnownDispersion: boolean;
  /** Whether it is plain least squares, so that a normal likelihood follows from its residual. */
  readonly isLeastSquares?: boolean;
  /** What e to an unknown is a ratio of, if of anything. */
  readonly ratio?: Ratio;
  /** Whether its estimates have `scores`, as robust errors need. */
  readonly hasScores?: boolean;
  /** Whether its measure of the residuals is a robust scale, and not their standard deviation. */
  readonly isRobust?: boolean;
  /** Whether it looks at rows one by one, so that they must not be folded as they are read. */
  readonly needsWholeRows: boolean;
  /** Of a fit in several passes, for `check`: what all learn in each, and what a shared row's holders do. */
  readonly reveals?: { readonly inEachPass: string; readonly ofSharedRows?: string };
  needs(plan: Plan): Needs;
  /** Why no method can fit it, if none can. */
  refusal?(plan: Plan, settings: SolverSettings): string | undefined;
  /** Throws an InputError if the agent's own data cannot serve. It sends nothing. */
  checkBlocks?(agent: AgentSpec, blocks: readonly Block[]): void;
  fit(fitting: Fitting): Script<Estimate>;
}

export type FoundStarts = {
  readonly z: Float64Array;
  /** If that took solves: how many, and the last of them, with the rounds of all. */
  readonly solved?: { readonly passes: number; readonly solution: Solution };
};

/** What a network's files add to the model of equations. */
export interface Geometry {
  /** The indexed names of the whole network. */
  readonly names: readonly string[];
  readonly axes?: Points['axes'];
  /** Whether any file gives a coordinate the role of the datum. */
  readonly hasDatum?: boolean;
  /** Warnings about the files as a whole. */
  readonly notes?: readonly string[];
  /** The settings that are left to the files. */
  settingsFor?(settings: SolverSettings): Partial<SolverSettings>;
  /** Where a step leads, if the points lie on a manifold. */
  plus?(z: Float64Array, step: Float64Array): Float64Array;
  /** Under `starts: auto`. All holders of an unknown must get the same. */
  findStarts(fitting: Fitting, evaluator: Evaluator): Script<FoundStarts>;
  /** The same with all the files at hand, where that takes no solve. It throws the same InputErrors. */
  pooledStarts?(pooled: PointState): Float64Array;
  /** What to do about a network that is not fixed. `ids` are this site's undetermined points. */
  noteOnFreedom(ids: readonly string[]): string;
}

/** What a model is given, once the agents have been admitted. */
export interface Fitting {
  readonly context: Context;
  readonly seam: Seam;
  readonly abilities: Abilities;
  readonly blocks: readonly Block[];
  /** The square root of each shared row's weight. */
  readonly rowScales: Float64Array;
  /** Only where equations have indexed unknowns. */
  readonly indexed?: IndexedUnknowns;
  /** Only where the blocks are networks' own files. */
  readonly geometry?: Geometry;
  /** What the settings want of the last solve, the leverages apart. `Counts` says what its terms are. */
  readonly request: Request;
  /** Says which pass this is, for the progress. */
  begin(pass: number): void;
}

/** How well the model fits, as R gives it. Each is absent where it does not apply. */
export interface Figures {
  /** The weighted solves of a reweighted fit. */
  readonly passes?: number;
  /** About the mean if every row has the intercept, and about 0 otherwise. */
  readonly rSquared?: number;
  readonly adjustedRSquared?: number;
  /** On `fDegreesOfFreedom` and `degreesOfFreedom`. */
  readonly fStatistic?: number;
  readonly fDegreesOfFreedom?: number;
  /** For a family. The null deviance is that of the intercept and the offsets alone. */
  readonly deviance?: number;
  readonly nullDeviance?: number;
  /** The sum of a family's responses, with their weights; or for Cox's model, the rows with an event. */
  readonly events?: number;
  /** Pearson's χ² over its degrees of freedom. Only a quasi family scales its errors by it. */
  readonly dispersion?: number;
  /** Of the negative binomial, whose variance is μ + μ²/θ. */
  readonly theta?: number;
  /** For Cox's model it is the partial one, and the null one is that of z = 0. */
  readonly logLikelihood?: number;
  readonly nullLogLikelihood?: number;
  readonly aic?: number;
  /** Where rows have a `sigma`: residualNorm², on `degreesOfFreedom`. */
  readonly chiSquared?: number;
}

/** What a model hands back. Statistics are drawn from it only if it converged, with no ridge. */
export interface Estimate {
  /** With the rounds of all passes, and with the status and the notes of the whole fit. */
  readonly solution: Solution;
  readonly figures?: Figures;
  /** Under separation: 1 for each unknown that runs away. The solution is then the limit's. */
  readonly runaways?: Uint8Array;
  /** For each private row, its part in the slope of the log-likelihood, in the plan's numbering. */
  scores?(): SparseMatrix;
  /** A robust fit's scale of the residuals, and the factor that turns a σ into its dispersion's root. */
  readonly robust?: { readonly scale: number; readonly factor: number | null };
  /** Whether the residuals are nothing but rounding. */
  readonly isExact?: boolean;
  /** Whether a datum chose among the solutions, if that is not what the settings say. */
  readonly hasDatum?: boolean;
  /** Of all the unknowns, for the covariance matrix, where the plan does not have them. */
  readonly unknownNames?: readonly string[];
  /** `rootDispersion` is the standard deviation of a row of weight 1, if it is known. */
  residuals?(rootDispersion: number | null): Script<PlacedResiduals[]>;
  points?(rootDispersion: number | null): Points & { readonly counts: PointCounts };
}
