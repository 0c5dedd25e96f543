// What the sweep down finds out about H alone: its null space, and its covariance. It rides with
// the solution, and stays good for as long as H does.

import type { Root } from '../../algebra/covariance.js';
import { norm } from '../../algebra/norm.js';
import { PROBES } from '../../algebra/pivoting.js';
import { joined, NONE } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Request } from '../method.js';
import type { Descent, Reduced, Subtree } from './subtree.js';

/** To be undetermined, an unknown must move in the null vectors by this many times their rounding. */
const ROUNDING_MULTIPLE = 100 * Number.EPSILON;
/** An unknown that moves by under this share of a null vector, with columns scaled, is determined. */
const LEAST_SHARE = 1e-12;
/** However loose the rank tolerance, an entry over this share of a null vector counts. */
const MOST_TOLERATED_SHARE = 1e-4;

/** The share of a null vector that is in doubt: it is no more exact than the tolerance that found it. */
export const toleratedShare = ({ own }: Subtree): number =>
  Math.min(own.rankTolerance, MOST_TOLERATED_SHARE);

/** How many random probes g get (HᵀH)⁻¹g: a step of the power method, to find the weakest direction. */
const POWER_PROBES = 2;

/** What the root of the tree knows of the rank and the conditioning of the whole of H. */
export type Rank = Pick<Reduced, 'dependentCount' | 'inverseNorm' | 'nullNorm'>;

/** A datum can fix this many directions. Each costs two vectors as long as the agent's unknowns. */
export const MOST_DATUM_DIRECTIONS = 256;

/** From parent to child. Vectors are over the child's columns, or over its kept unknowns. */
export type AnalysisDown = {
  readonly rank: Rank;
  readonly norms: Float64Array;
  /** (HᵀH)⁻¹g for some probes. */
  readonly responses?: readonly Float64Array[];
  /** Only if H is rank-deficient: random null vectors, and random solutions of unit variance. */
  readonly nulls?: readonly Float64Array[];
  readonly noises?: readonly Float64Array[];
  /** Only for a datum: a basis of the null space, and the number of the child's first dependent column. */
  readonly basis?: { readonly vectors: readonly Float64Array[]; readonly first: number };
  /** Only if asked for: the covariance's root, the unscaled errors, and the open rows' leverages. */
  readonly root?: Root;
  readonly unscaledErrors?: Float64Array;
  readonly leverages?: Float64Array;
};

/** Vectors are over the agent's own unknowns. */
export interface Analysis {
  readonly rank: Rank;
  readonly norms: Float64Array;
  /** For some probes g, the lengths of this agent's parts of (HᵀH)⁻¹g and of R⁻ᵀg. */
  readonly responseNorm: number;
  readonly solvedNorm: number;
  readonly undetermined: Uint8Array;
  /** A null vector's entry is rounding, or within the rank tolerance, up to this size. */
  readonly nullFloors: Float64Array;
  /** Random null vectors, with zeros at the unknowns that the data fix. */
  readonly nulls: readonly Float64Array[];
  /** For a datum: a null vector for each dependent column of the network, unless those are too many. */
  readonly basis: readonly Float64Array[] | undefined;
  readonly unscaledErrors: Float64Array | null;
  readonly leverages: { readonly own: Float64Array; readonly shared: Float64Array } | null;
}

export function analysisAtRoot({ dependentCount, inverseNorm, nullNorm }: Reduced): AnalysisDown {
  return { rank: { dependentCount, inverseNorm, nullNorm }, norms: NONE };
}

/** The length of a vector's part that this agent owns, with columns scaled to norm 1. */
export function ownedLength(
  { ownerLinks }: AgentPlan,
  norms: Float64Array,
  vector: Float64Array,
): number {
  const scaled = new Float64Array(vector.length);
  for (let k = 0; k < scaled.length; k++) if (ownerLinks[k] < 0) scaled[k] = vector[k] * norms[k];
  return norm(scaled);
}

/** What the children need. The agent's own part can wait until they have it. */
export function* analyse(
  plan: AgentPlan,
  subtree: Subtree,
  given: AnalysisDown,
  { unscaledErrors: wantsErrors, leveragesOf, datum }: Request,
): Work<{ children: AnalysisDown[]; own(): Work<Analysis> }> {
  const { rank } = given;
  const norms = subtree.wholeNorms(given.norms);
  const solved = subtree.solvedProbes.slice(0, POWER_PROBES);
  const responses = solved.map((probe, k) => subtree.back(probe, given.responses?.[k] ?? NONE));
  const probes = rank.dependentCount > 0 ? Array.from({ length: PROBES }, (_, k) => k) : [];
  const nulls = probes.map((k) =>
    subtree.back(subtree.zeros, given.nulls?.[k] ?? NONE, subtree.randomDependent(k)),
  );
  const noises = probes.map((k) => subtree.back(subtree.noise(k), given.noises?.[k] ?? NONE));
  const covariance =
    wantsErrors !== false || leveragesOf
      ? yield* subtree.covariance(given.root ?? [], given.unscaledErrors ?? NONE, leveragesOf)
      : undefined;
  const shared =
    covariance &&
    leveragesOf &&
    subtree.shareRows(joined([covariance.closingLeverages, given.leverages ?? NONE]));
  const first = given.basis?.first ?? 0;
  const basis =
    datum && (yield* nullBasis(subtree, rank.dependentCount, first, given.basis?.vectors));

  function* own(): Work<Analysis> {
    const lengths = (yield* subtree.own.finishAll(responses)).map((own) =>
      ownedLength(plan, norms.own, own),
    );
    const nullSpace = nullSpaceOf(toleratedShare(subtree), rank, norms.own, {
      nulls: yield* subtree.own.finishAll(nulls),
      noises: yield* subtree.own.finishAll(noises),
      basis: basis && (yield* subtree.own.finishAll(basis)),
    });
    const found = covariance && (yield* covariance.own());
    return {
      rank,
      norms: norms.own,
      responseNorm: Math.hypot(...lengths),
      solvedNorm: Math.hypot(...solved.flat().map((vector) => norm(vector))),
      ...nullSpace,
      unscaledErrors: found?.unscaledErrors ?? null,
      leverages: found && shared ? { own: found.leverages, shared: shared.own } : null,
    };
  }

  const firstOf = (child: number) =>
    subtree.children
      .slice(0, child)
      .reduce((sum, { dependentCount }) => sum + dependentCount, first + subtree.dependentCount);
  const forChild = (vectors: readonly Descent[], child: number) =>
    vectors.length > 0 ? vectors.map(({ children }) => children[child]) : undefined;
  const children = subtree.children.map((_, child) => ({
    rank,
    norms: norms.children[child],
    responses: forChild(responses, child),
    nulls: forChild(nulls, child),
    noises: forChild(noises, child),
    basis: basis?.length
      ? { vectors: forChild(basis, child) ?? [], first: firstOf(child) }
      : undefined,
    root: covariance?.roots[child],
    unscaledErrors: covariance?.children[child],
    leverages: shared?.children[child],
  }));
  return { children, own };
}

/** Tells which entries of the null vectors are more than rounding. */
function nullSpaceOf(
  tolerated: number,
  { nullNorm }: Rank,
  norms: Float64Array,
  vectors: Record<'nulls' | 'noises', readonly Float64Array[]> & Pick<Analysis, 'basis'>,
): Pick<Analysis, 'undetermined' | 'nullFloors' | 'nulls' | 'basis'> {
  const { nulls, noises, basis } = vectors;
  if (nulls.length === 0) {
    const { length } = norms;
    return {
      undetermined: new Uint8Array(length),
      nullFloors: new Float64Array(length),
      nulls,
      basis,
    };
  }
  const sizeAt = (probes: readonly Float64Array[], position: number) =>
    Math.hypot(...probes.map((probe) => probe[position])) / Math.sqrt(PROBES);
  const roundingFloors = norms.map((size, position) => {
    const floor = Math.max(ROUNDING_MULTIPLE * sizeAt(noises, position), LEAST_SHARE / (size || 1));
    return floor * Math.max(1, nullNorm);
  });
  const nullFloors = roundingFloors.map((floor, position) =>
    Math.max(floor, (tolerated * nullNorm) / (norms[position] || 1)),
  );
  const undetermined = new Uint8Array(nullFloors.length).map((_, position) =>
    Number(sizeAt(nulls, position) > nullFloors[position]),
  );
  return {
    undetermined,
    nullFloors,
    basis: basis?.map((vector) =>
      vector.map((value, position) => (Math.abs(value) > roundingFloors[position] ? value : 0)),
    ),
    nulls: nulls.map((vector) =>
      vector.map((value, position) => (undetermined[position] ? value : 0)),
    ),
  };
}

/** The network's dependent columns are numbered in a walk through the tree, and this agent's from `first`. */
function* nullBasis(
  subtree: Subtree,
  count: number,
  first: number,
  given: readonly Float64Array[] = [],
): Work<Descent[]> {
  const { zeros } = subtree;
  const vectors: Descent[] = [];
  for (let k = 0; count <= MOST_DATUM_DIRECTIONS && k < count; k++) {
    const unit = new Float64Array(subtree.dependentCount).map((_, at) => Number(first + at === k));
    vectors.push(subtree.back(zeros, given[k] ?? NONE, unit));
    yield;
  }
  return vectors;
}
