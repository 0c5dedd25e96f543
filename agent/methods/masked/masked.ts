// Least squares from which an agent learns only G = [H h]ᵀ[H h] and the number of rows. The steps are
// those of docs/security.md, which also says who must be honest.
//
//   1     keys.ts       each pair of agents agrees on a secret
//   2     sums.ts       sums whose masks cancel in the total alone
//   3     units.ts      the pooled norms fix each column's unit
//   4, 5  products.ts   each agent's term of G, from its private rows and its shared ones
//   6     cholesky.ts   the root factors G, and in pooled.ts every agent solves from the triangle
//
// Before them, limits.ts, subset-sums.ts and counts.ts may refuse. After them, verdict.ts judges the rounding.

import { endianness } from 'node:os';
import { hasAny, limitsOf } from '../../admission/limits.js';
import { joined, pick, scatter } from '../../algebra/vectors.js';
import { InputError } from '../../base/errors.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Method, Request, Solution } from '../method.js';
import type { Rows } from '../rows.js';
import { admitMasked, agreementBytes } from './admission.js';
import { factorGram } from './cholesky.js';
import { checkPooledOutliers, countBytes, FEW_OUTLIERS } from './counts.js';
import { ANNOUNCEMENT_BYTES, exchangeKeys } from './keys.js';
import { heldColumnsOf } from './layout.js';
import { refusalOf, warningsOf } from './limits.js';
import { PooledRows } from './pooled.js';
import { gramBytes, sliceBytes, termOfGram } from './products.js';
import { NARROW, toRing, WIDE, WORD_BYTES } from './ring.js';
import { refusalOfWideHolding } from './subset-sums.js';
import { type Entry, maskedSum, sumDoubles } from './sums.js';
import { agreeOnUnits, normCount } from './units.js';
import { judge } from './verdict.js';

/** Room for a message's tags and names. */
const HEADER_BYTES = 256;

export const masked: Method = {
  abilities: {
    hidesRows: true,
    showsSharedRows: false,
    isScaleFree: true,
    bearsStiffRows: true,
    findsLeverages: true,
    appliesDatum: true,
    endsWithSweep: false,
  },
  refusal: refusalOf,

  frameValues({ whole }, _settings, { sumWidth }) {
    const longest = Math.max(
      ANNOUNCEMENT_BYTES * whole.ids.length,
      agreementBytes(whole),
      countBytes(whole),
      WIDE *
        WORD_BYTES *
        (normCount(whole.unknownCount) + sumWidth + SIDE_VECTORS * whole.unknownCount),
      sliceBytes(whole),
      gramBytes(whole.unknownCount),
    );
    return Math.ceil((longest + HEADER_BYTES) / Float64Array.BYTES_PER_ELEMENT);
  },

  *open(context) {
    const { plan, peers } = context;
    checkFitness(context);
    const keys = yield* exchangeKeys(context);
    // The count is saved, so it goes on from where it was when a restart skips earlier passes.
    const entries = peers.remember(() => ({ count: 0, hadFewOutliers: false as boolean }));
    const nextEntry = (): Entry => ({
      context,
      keys,
      number: peers.remember(() => entries.count++),
    });
    const warnings = warningsOf(plan.whole);
    return {
      *admit(blocks, needs) {
        const admitted = yield* admitMasked(nextEntry(), blocks, needs);
        warnings.push(...admitted.warnings);
        return admitted.rowScales;
      },
      *admitOutliers(blocks, marks) {
        if (yield* checkPooledOutliers(nextEntry(), blocks, marks)) entries.hadFewOutliers = true;
      },
      *screen({ counts, flags }) {
        const { limits } = keys;
        if (!hasAny(limits)) return new Uint8Array();
        const terms = toRing(Array.from(counts(limits), BigInt), NARROW);
        return yield* maskedSum(nextEntry(), 'screen', terms, NARROW, (totals) =>
          flags(Float64Array.from(totals, Number), limits),
        );
      },
      sum: (terms) => sumDoubles(nextEntry(), terms),
      *sumByUnknown({ terms, byUnknown }) {
        const columns = heldColumnsOf(plan);
        const all = scatter(byUnknown, columns, new Float64Array(plan.whole.unknownCount));
        const totals = yield* sumDoubles(nextEntry(), joined([all, terms]));
        return { terms: totals.subarray(all.length), byUnknown: pick(totals, columns) };
      },
      *solve(rows, request) {
        const solution = yield* solve(nextEntry(), rows, request);
        const outliers = entries.hadFewOutliers ? [FEW_OUTLIERS] : [];
        return { ...solution, notes: [...solution.notes, ...warnings, ...outliers] };
      },
    };
  },
};

/** What only the run can show: this machine, this site's limits, and how many rows are linked. */
function checkFitness(context: Context): void {
  const { whole, index } = context.plan;
  const { file, privacy } = whole.topology;
  if (endianness() !== 'LE') throw new InputError(`${file}: masked needs a little-endian machine.`);
  if (!hasAny(limitsOf(context))) return;
  const refusal = refusalOfWideHolding(whole, privacy ? undefined : index);
  if (refusal) throw new InputError(`${file}: ${refusal}`);
}

/** The vectors of a request's penalty and datum. */
const SIDE_VECTORS = 4;

/**
 * Every agent solves for all the unknowns, so it needs the penalty and the datum of those that it
 * does not hold. They are no secret, and each unknown's owner adds them to the first sum.
 */
function ownersSides(plan: AgentPlan, { penalty, datum }: Request): Float64Array[] {
  const columns = heldColumnsOf(plan);
  return [penalty?.roots, penalty?.centre, datum?.members, datum?.centre].flatMap((vector) => {
    if (!vector) return [];
    const owned = Float64Array.from(vector, (value, k) => (plan.ownerLinks[k] < 0 ? value : 0));
    return [scatter(owned, columns, new Float64Array(plan.whole.unknownCount))];
  });
}

/** The request over all the unknowns, from the totals of `ownersSides`. */
function wholeRequest({ whole }: AgentPlan, request: Request, totals: Float64Array): Request {
  const { penalty, datum } = request;
  let taken = 0;
  const next = () => totals.subarray(whole.unknownCount * taken, whole.unknownCount * ++taken);
  return {
    ...request,
    penalty: penalty && { roots: next(), centre: penalty.centre && next() },
    datum: datum && { members: Uint8Array.from(next()), centre: datum.centre && next() },
  };
}

function* solve(entry: Entry, rows: Rows, request: Request): Script<Solution> {
  const { context } = entry;
  const { plan } = context;
  context.watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  const sides = ownersSides(plan, request);
  const { exponents, totals } = yield* agreeOnUnits(entry, rows, joined([request.terms, ...sides]));
  const term = yield* termOfGram(entry, rows, exponents);
  const size = plan.whole.unknownCount + 1;
  const triangle = yield* maskedSum(entry, 'gram', term, NARROW, (G) => factorGram(G, size));

  const pooled = new PooledRows(
    context,
    rows,
    triangle,
    exponents,
    wholeRequest(plan, request, totals.subarray(request.terms.length)),
  );
  const whole = yield* judge(entry, pooled, yield* pooled.solve());
  return { ...pooled.ownPart(whole), totals: totals.slice(0, request.terms.length) };
}
