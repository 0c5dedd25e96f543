// Data snooping: Baarda, A Testing Procedure for Use in Geodetic Networks (1968). One wrong row makes
// its neighbours look wrong too, so only the worst is dropped before the next fit.

import type { Block } from '../data/block.js';
import type { Fitting } from '../models/model.js';
import { diagonalPlace } from '../models/noise.js';
import type { PlacedResiduals } from '../models/residuals.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { BlockSpec } from '../topology/topology.js';

/** Two rows that only check each other have the same standardised residual, but for this share. */
const TIE = 1e-6;

/** A row of this agent's, as it stood in the last fit that had it. */
export type RejectedRow = {
  readonly file: string;
  readonly row: number;
  readonly key?: string;
  readonly equation?: string;
  readonly residual: number;
  readonly standardised: number;
  /** As in `PlacedResiduals`. */
  readonly block: number;
  readonly place: number;
  /** Whether another row, here or elsewhere, was just as bad. */
  readonly isTied?: true;
};

/** The worst row of a subtree, and how bad the next is. Only a shared row has its place told. */
type Nomination = {
  readonly size: number;
  readonly nextSize: number;
  readonly agent: number;
  readonly shared?: SharedRow;
};

type SharedRow = readonly [partition: number, place: number];

export type Rejections = {
  /** At all sites. */
  readonly count: number;
  readonly own: readonly RejectedRow[];
  readonly shared: readonly SharedRow[];
};

export const NO_REJECTIONS: Rejections = { count: 0, own: [], shared: [] };

/** Adds the network's worst row, or gives undefined if it is within the limit. */
export function* rejectWorst(
  { plan, peers, settings }: Context,
  residuals: readonly PlacedResiduals[],
  earlier: Rejections,
): Script<Rejections | undefined> {
  const partitionOf = ({ partition }: PlacedResiduals) =>
    plan.partitions.find(({ shared }) => shared.name === partition);
  let own: Nomination = { size: 0, nextSize: 0, agent: plan.index };
  let worst: RejectedRow | undefined;
  for (const block of residuals) {
    const partition = partitionOf(block);
    // All holders have the same residuals, and the first speaks for them.
    if (partition && partition.shared.holders[0] !== plan.index) continue;
    for (const [k, standardised] of block.standardised.entries()) {
      // A row that cannot be checked has NaN, which is over nothing.
      const size = Math.abs(standardised);
      if (!(size > settings.reject && size > own.nextSize)) continue;
      const shared = partition && ([partition.index, block.places[k]] as const);
      if (size > own.size) worst = rowOf(block, k);
      own = worseOf(own, { size, nextSize: 0, agent: plan.index, shared });
    }
  }
  const { size, nextSize, agent, shared } = yield* peers.allReduce(own, worseOf);
  if (size === 0) return undefined;

  const copy = shared && residuals.find((block) => partitionOf(block)?.index === shared[0]);
  const row = copy ? rowOf(copy, copy.places.indexOf(shared[1])) : agent === plan.index && worst;
  const tie = nextSize > (1 - TIE) * size && { isTied: true as const };
  return {
    count: earlier.count + 1,
    own: row ? [...earlier.own, { ...row, ...tie }] : earlier.own,
    shared: shared ? [...earlier.shared, shared] : earlier.shared,
  };
}

function worseOf(one: Nomination, other: Nomination): Nomination {
  const [worse, better] = other.size > one.size ? [other, one] : [one, other];
  return { ...worse, nextSize: Math.max(worse.nextSize, better.size) };
}

function rowOf(residuals: PlacedResiduals, k: number): RejectedRow {
  const { file, rows, keys, equations, block, places } = residuals;
  return {
    file,
    row: rows[k],
    ...(keys && { key: keys[k] }),
    ...(equations && { equation: equations[k] }),
    residual: residuals.residuals[k],
    standardised: residuals.standardised[k],
    block,
    place: places[k],
  };
}

/** The same rows, with no weight on those that were rejected. */
export function withRejections(fitting: Fitting, { own, shared }: Rejections): Fitting {
  const { plan } = fitting.context;
  const rowScales = shared.length > 0 ? fitting.rowScales.slice() : fitting.rowScales;
  for (const [partition, place] of shared) {
    const local = plan.partitions.find(({ index }) => index === partition);
    if (local) rowScales[local.firstRow + place] = 0;
  }
  return { ...fitting, rowScales, blocks: withoutRows(plan.spec.blocks, fitting.blocks, own) };
}

/** For private rows. */
export function withoutRows(
  specs: readonly BlockSpec[],
  blocks: readonly Block[],
  rejected: readonly RejectedRow[],
): Block[] {
  return blocks.map((block, index) => {
    const { rows, equation } = specs[index];
    const places = rejected.flatMap((row) => (row.block === index ? row.place : []));
    if (places.length === 0 || rows !== undefined) return block;
    const { equationRows, rowScales, rowCount } = block;
    if (!equation || !equationRows) {
      const scales = rowScales?.slice() ?? new Float64Array(rowCount).fill(1);
      for (const place of places) scales[place] = 0;
      return { ...block, rowScales: scales };
    }
    const size = equation.equations.length;
    const covariances = equationRows.covariances?.slice();
    const sigmas = covariances
      ? undefined
      : (equationRows.sigmas?.slice() ?? new Float64Array(rowCount * size).fill(1));
    for (const place of places) {
      const row = Math.floor(place / size);
      // A format's coded equations are one observation, as an edge between two poses is.
      for (const k of equation.code ? equation.equations.keys() : [place % size]) {
        if (sigmas) sigmas[row * size + k] = Infinity;
        if (covariances)
          covariances[(row * size * (size + 1)) / 2 + diagonalPlace(size, k)] = Infinity;
      }
    }
    return { ...block, equationRows: { ...equationRows, sigmas, covariances } };
  });
}
