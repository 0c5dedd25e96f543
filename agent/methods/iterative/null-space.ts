// Whether H is rank-deficient, or only has a direction that the rounds cannot resolve. Either leaves
// an error e in the probe. Only in the first case does refinement bring He down to rounding.
import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Script } from '../../script/peers.js';
import type { Rows } from '../rows.js';
import type { Checked } from './batch.js';
import type { Closed } from './closing.js';
import { fitGrowth } from './error-estimate.js';
import type { Iteration } from './iteration.js';
import { type Conclusion, PROBE } from './main-solves.js';
import { roundingOf } from './measures.js';
import { publicVector } from './probe.js';
import { refine } from './refinement.js';
import type { Scales } from './scaling.js';
import { NULL_SINGULAR_VALUE } from './verdict.js';

/**
 * The most that ‖e‖ counts for, in units of √n, the size of the probe's answer. An e far larger
 * than that could hide a weak direction.
 */
const LARGEST_SIZE = 3;
/** H is itself rounded, so ‖He‖ is not asked to fall under this share of ‖e‖. */
const ROUNDING = Number.EPSILON;
/** Corrections that move e by more than this have found a direction that the main solves had missed. */
const MOST_MOVEMENT = 1e-3;
/** An entry of e shows an undetermined unknown if it is this many times what He can explain. */
const NOISE_SLACK = 30;
/**
 * Sizes of an entry of e, as shares of min(‖e‖, 1). Under `finest` it is always noise. Refinement
 * aims to resolve `wanted`, and must resolve `coarsest` before any unknown is called undetermined.
 */
const RESOLUTION = { finest: 1e-11, wanted: 1e-9, coarsest: 1e-5 };
/**
 * An entry of H under this share of its column's norm is light. Rows of very different weights fix
 * some directions weakly, but well, so light entries call for a stricter test of e.
 */
const LIGHT_ENTRY = 1e-7;
/**
 * The looser test of e, for an H with no light entry and no penalty: ‖He‖ may be `roundings` times
 * the probe's rounding, if that is under `singularValue` for each unit of e. Refinement then aims
 * to resolve entries of e down to `resolution`.
 */
const EVEN_ROWS = { roundings: 20, singularValue: 1e-12, resolution: 1e-6 };

export interface NullSpace {
  readonly isDeficient: boolean;
  /**
   * Whether every direction outside the null space has been solved for, so that the fit can be
   * trusted.
   */
  readonly isResolved: boolean;
  /** 1 for each of the agent's unknowns that the data do not fix; null if that cannot be told. */
  readonly undetermined: Uint8Array | null;
  /** Roughly 1/σ, or more, for the least singular value that is not 0. */
  readonly condition: number;
  /**
   * The refined e, for a warm start. That would take it on trust, so it is null unless
   * `isResolved`.
   */
  readonly stored: Float64Array | null;
}

/**
 * Whether any entry is tiny beside its column's norm. Folded rows are judged as they were before
 * the folding.
 */
export function hasLightRows(
  { own, shared, witnesses }: Rows,
  { columns: norms }: Scales,
): boolean {
  const blocks: { matrix: SparseMatrix; positions?: Int32Array }[] = [
    ...(witnesses ?? [own]),
    shared,
  ];
  return blocks.some(({ matrix: { values, columns }, positions }) =>
    values.some((value, at) => {
      const norm = norms[positions?.[columns[at]] ?? columns[at]];
      return value !== 0 && Math.abs(value) < LIGHT_ENTRY * norm;
    }),
  );
}

export function* examineNullSpace(
  iteration: Iteration,
  conclusion: Conclusion,
  hasLight: boolean,
  earlier: Float64Array | undefined,
): Script<NullSpace> {
  const { plan, scheme } = iteration;
  const { rows } = scheme.system.reduction;
  const { measures, z } = conclusion.probe as Checked;
  const answer = publicVector(plan, PROBE);
  const condition = Math.sqrt(Math.max(1, conclusion.localInverse) * (1 + conclusion.inverseNorm));
  const largestSize = LARGEST_SIZE * Math.sqrt(plan.whole.unknownCount);
  const isEven = ({ totals }: Closed): boolean => totals[1] === 0;
  const mostMisfit = (closed: Closed): number => {
    const size = Math.min(closed.size, largestSize);
    const rounding = Math.min(
      EVEN_ROWS.roundings * roundingOf(measures),
      EVEN_ROWS.singularValue * Math.min(size, 1),
    );
    return Math.max(NULL_SINGULAR_VALUE * size, isEven(closed) ? rounding : 0);
  };
  const negligible = (closed: Closed): number => {
    const resolution = isEven(closed) ? EVEN_ROWS.resolution : RESOLUTION.wanted;
    const share = Math.max(ROUNDING, resolution / (NOISE_SLACK * condition));
    return Math.min(mostMisfit(closed), share * Math.min(closed.size, 1));
  };
  const ownedRows = plan.partitions.reduce(
    (count, { shared, ownerLink }) => count + (ownerLink < 0 ? shared.rowCount : 0),
    rows.own.matrix.rowCount,
  );

  const { closed, moved, stored } = yield* refine(iteration, {
    rows: {
      ...rows,
      own: { ...rows.own, rhs: rows.own.rhs.map(() => 0) },
      shared: { ...rows.shared, rhs: rows.shared.rhs.map(() => 0) },
    },
    z: z.map((value, position) => value - answer[position]),
    measures,
    growth: fitGrowth(measures, conclusion.inverseNorm),
    mayCorrect: true,
    negligible,
    earlier,
    extraSums: () => [ownedRows, Number(hasLight || iteration.yardstick.isPenalised)],
  });

  const { misfit, size, totals, z: vector } = closed;
  const isResolved = misfit <= mostMisfit(closed) && moved <= MOST_MOVEMENT;
  const unit = Math.min(size, 1);
  const noise = Math.max(NOISE_SLACK * condition * misfit, RESOLUTION.finest * unit);
  const isClear = isResolved && noise <= RESOLUTION.coarsest * unit;
  return {
    isDeficient:
      isResolved || misfit <= NULL_SINGULAR_VALUE * size || totals[0] < plan.whole.unknownCount,
    isResolved,
    undetermined: isClear ? Uint8Array.from(vector, (v) => Number(Math.abs(v) > noise)) : null,
    condition,
    stored: isResolved ? stored : null,
  };
}
