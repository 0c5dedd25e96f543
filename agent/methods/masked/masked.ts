// Least squares from which an agent learns only G = [H h]ᵀ[H h] and the number of rows. The steps are
// those of docs/security.md, which also says who must be honest.
//
//   1     keys.ts       each pair of agents agrees on a secret
//   2     sums.ts       sums whose masks cancel in the total alone
//   3     units.ts      the pooled norms fix each column's unit
//   4, 5  products.ts   each agent's term of G, from its private rows and its shared ones
//   6     cholesky.ts   the root factors G, and in pooled.ts every agent solves from the triangle
//
// Before them, limits.ts and admission.ts may refuse. After them, verdict.ts judges the rounding.
import { endianness } from 'node:os';
import { limitOf } from '../../admission/privacy.js';
import { InputError } from '../../base/errors.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { Method, Request, Solution } from '../method.js';
import type { Rows } from '../rows.js';
import { admitMasked, agreementBytes } from './admission.js';
import { factorGram } from './cholesky.js';
import { ANNOUNCEMENT_BYTES, exchangeKeys } from './keys.js';
import { refusalOf, refusalOfWideHolding, warningsOf } from './limits.js';
import { PooledRows } from './pooled.js';
import { gramBytes, sliceBytes, termOfGram } from './products.js';
import { NARROW, WIDE, WORD_BYTES } from './ring.js';
import { type Entry, maskedSum, sumDoubles } from './sums.js';
import { agreeOnUnits, normCount } from './units.js';
import { judge } from './verdict.js';

/** Of `Request.terms`, and of `Seam.sum`. */
const MAX_TERMS = 64;
/** Room for a message's tags and names. */
const HEADER_BYTES = 256;

export const masked: Method = {
  refusal: refusalOf,

  frameValues({ whole }) {
    const longest = Math.max(
      ANNOUNCEMENT_BYTES * whole.ids.length,
      agreementBytes(whole),
      WIDE * WORD_BYTES * (normCount(whole.unknownCount) + MAX_TERMS),
      sliceBytes(whole),
      gramBytes(whole.unknownCount),
    );
    return Math.ceil((longest + HEADER_BYTES) / Float64Array.BYTES_PER_ELEMENT);
  },

  *open(context) {
    const { plan, peers } = context;
    checkFitness(context);
    const keys = yield* exchangeKeys(context, limitOf(context, 'minCount'));
    // The count is saved, so it goes on from where it was when a restart skips earlier passes.
    const entries = peers.remember(() => ({ count: 0 }));
    const nextEntry = (): Entry => ({
      context,
      keys,
      number: peers.remember(() => entries.count++),
    });
    const warnings = warningsOf(plan.whole);
    return {
      admit: (blocks) => admitMasked(nextEntry(), blocks),
      sum: (terms) => sumDoubles(nextEntry(), terms),
      *solve(rows, request) {
        const solution = yield* solve(nextEntry(), rows, request);
        return { ...solution, notes: [...solution.notes, ...warnings] };
      },
    };
  },
};

/** What only the run can show: this machine, this site's limits, and how many rows are linked. */
function checkFitness(context: Context): void {
  const { whole, index } = context.plan;
  const { file, privacy } = whole.topology;
  if (endianness() !== 'LE') throw new InputError(`${file}: masked needs a little-endian machine.`);
  if (limitOf(context, 'minRows') + limitOf(context, 'minCount') === 0) return;
  const refusal = refusalOfWideHolding(whole, privacy ? undefined : index);
  if (refusal) throw new InputError(`${file}: ${refusal}`);
}

function* solve(entry: Entry, rows: Rows, request: Request): Script<Solution> {
  const { context } = entry;
  const { plan } = context;
  context.watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  const measured = withoutRidge(rows);
  const { exponents, totals } = yield* agreeOnUnits(entry, measured, request.terms);
  const term = yield* termOfGram(entry, measured, exponents);
  const size = plan.whole.unknownCount + 1;
  const triangle = yield* maskedSum(entry, 'gram', term, NARROW, (G) => factorGram(G, size));

  const pooled = new PooledRows(context, rows, triangle, exponents);
  const whole = yield* judge(entry, pooled, yield* pooled.solve(request));
  return { ...pooled.ownPart(whole), totals };
}

function withoutRidge(rows: Rows): Rows {
  const { matrix, rhs } = rows.own;
  const rowCount = rows.measuredCount;
  const rowStarts = matrix.rowStarts.subarray(0, rowCount + 1);
  const columns = matrix.columns.subarray(0, rowStarts[rowCount]);
  const values = matrix.values.subarray(0, rowStarts[rowCount]);
  const measured = { ...matrix, rowCount, rowStarts, columns, values };
  return { ...rows, own: { matrix: measured, rhs: rhs.subarray(0, rowCount) } };
}
