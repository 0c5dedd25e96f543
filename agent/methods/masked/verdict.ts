// Whether the rounding of step 3 has spoilt the answer. The pooled triangle cannot show what was rounded
// away, so where it gives cause, each agent looks at its own rows.
import { norm } from '../../algebra/norm.js';
import type { Script } from '../../script/peers.js';
import type { Solution } from '../method.js';
import type { PooledRows } from './pooled.js';
import { scaleByPowerOfTwo } from './ring.js';
import { type Entry, sumUnlessEnough } from './sums.js';
import { NORM_BITS } from './units.js';

/** A value under this many units, 10⁻¹⁰ of its column's norm, hardly counts in G. */
const LIGHT_UNITS = 2 ** 27;
/** A pivot over this many units, 10⁻¹⁴ of its column's norm, is more than the data's rounding. */
const REAL_PIVOT_UNITS = 2 ** 13;
/** A part of h under this many units, 10⁻¹³ of its norm, keeps fewer than six digits. */
const FAINT_UNITS = 2 ** 18;
/** Rounding may move a row's residual by this share of the whole, or by 10⁻¹³ of h in its units. */
const RESIDUAL_NOISE = { share: 1e-5, units: 2 ** 17 };

const LIGHTEN =
  "Do not rely on this answer. Give the heaviest a larger sigma or a smaller weight: a millionth of the others' sigma is as good as exact.";
const STIFF = `Some rows weigh so much more than others that the pooled totals cannot tell whether the data fix every unknown. ${LIGHTEN}`;
const LOWER_TOLERANCE =
  'Or lower rankTolerance, which may count a direction as free that rows do fix.';
const SWAMPED = `Some rows' weighted rhs is so much larger than others' that the rounding of masked swamps the unknowns that only the light ones fix. ${LIGHTEN} Or use --method direct.`;
const BLURRED =
  'The unknowns are so large, and cancel so nearly, that the rounding of masked swamps the residual, and any standard error with it. Do not rely on these. Centre the columns that nearly repeat others, even out the weights, or use --method direct.';

/** `whole` is the solution from the triangle, with all the unknowns. Gives it back, or stalled. */
export function* judge(entry: Entry, pooled: PooledRows, whole: Solution): Script<Solution> {
  const isDeficient = whole.unique === false;
  // A faint part of a step is as good as 0, and the next step mends it in any case.
  const { stateNorm, isOnUnitScale } = pooled.request;
  const needsDigits = stateNorm === undefined && !isOnUnitScale && whole.status === 'converged';
  const isFaint = needsDigits && hasFaintUnknown(pooled, whole);
  if (isDeficient || isFaint) {
    const own = [
      isDeficient && (yield* doubtsRank(pooled, whole.rank as number)),
      isFaint && hasFaintRhs(pooled),
    ];
    // One more sum says whether any agent has these doubts, and not which.
    const [isStiff, isSwamped] = yield* sumUnlessEnough(
      entry,
      'doubts',
      own.map((doubts) => (doubts ? Infinity : 0)),
      (all) => all.map((count) => count > 0),
    );
    const stalled = { ...whole, status: 'stalled', errorEstimate: null } as const;
    const undetermined = whole.undetermined.map(() => 0);
    const notes = [STIFF, ...(pooled.context.settings.rankTolerance > 0 ? [LOWER_TOLERANCE] : [])];
    if (isStiff) return { ...stalled, notes, unique: null, rank: null, undetermined };
    if (isSwamped) return { ...stalled, notes: [SWAMPED] };
  }
  return stateNorm === undefined && isResidualBlurred(pooled, whole)
    ? { ...whole, status: 'stalled', notes: [BLURRED] }
    : whole;
}

/** What a whole unit of each column adds to a row's fit, in the units of h. */
function effectsOf({ exponents }: PooledRows, z: Float64Array): Float64Array {
  return z.map((value, k) =>
    scaleByPowerOfTwo(Math.abs(value), exponents[k] - exponents[z.length]),
  );
}

/** Such an unknown is either 0, or fixed by rows whose h was rounded away. */
function hasFaintUnknown(pooled: PooledRows, { z }: Solution): boolean {
  return effectsOf(pooled, z).some((effect) => effect * 2 ** NORM_BITS < FAINT_UNITS);
}

/** Whether most of this agent's values of h are faint. Of folded rows, only the norm means anything. */
function hasFaintRhs({ rows, exponents }: PooledRows): boolean {
  const limit = scaleByPowerOfTwo(FAINT_UNITS, exponents[exponents.length - 1]);
  const measured = rows.own.rhs;
  const isFolded = rows.witnesses?.some(({ isSample }) => isSample);
  return [isFolded ? Float64Array.of(norm(measured)) : measured, rows.shared.rhs].some((rhs) => {
    const values = rhs.filter((value) => value !== 0);
    return 2 * values.filter((value) => Math.abs(value) < limit).length > values.length;
  });
}

/** G cannot tell a column that depends on others from one whose light rows were rounded away. */
function* doubtsRank(pooled: PooledRows, rank: number): Script<boolean> {
  if (pooled.rows.shared.matrix.rowCount > 0) {
    // A shared row cannot be tried against the null vectors, so sizes must do.
    const rows = pooled.triangle.rows.slice(0, -1);
    // A pivot may be √n times its singular value.
    const tolerated =
      pooled.context.settings.rankTolerance * Math.sqrt(rows.length) * 2 ** NORM_BITS;
    const pivots = rows.filter(([pivot]) => pivot > Math.max(REAL_PIVOT_UNITS, tolerated));
    if (pivots.length > rank || hasLightSharedColumn(pooled)) return true;
  }
  return yield* pooled.nullVectorsMoveOwnRows();
}

/** Whether half of some column's values hardly count. */
function hasLightSharedColumn({ rows, exponents, columns: columnOf }: PooledRows): boolean {
  const { columns, values } = rows.shared.matrix;
  const limits = Float64Array.from(columnOf, (k) => scaleByPowerOfTwo(LIGHT_UNITS, exponents[k]));
  const votes = new Float64Array(limits.length);
  for (let at = 0; at < values.length; at++) {
    votes[columns[at]] += Math.abs(values[at]) < limits[columns[at]] ? 1 : -1;
  }
  return votes.some((vote, position) => vote > 0 || (vote === 0 && columns.includes(position)));
}

/** Each value was rounded by up to half a unit, and the unknowns multiply that. */
function isResidualBlurred(pooled: PooledRows, { status, z, residualNorm }: Solution): boolean {
  const fitsExactly = pooled.triangle.rows[z.length].length === 0;
  if (status !== 'converged' || fitsExactly) return false;
  const residual = scaleByPowerOfTwo(residualNorm, -pooled.exponents[z.length]);
  const noise = norm(effectsOf(pooled, z)) / 2;
  return noise > Math.max(RESIDUAL_NOISE.units, RESIDUAL_NOISE.share * residual);
}
