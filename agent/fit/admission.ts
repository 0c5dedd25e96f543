// What comes before the first solve: the holders find their common ids, each agent checks its limits
// on privacy, and the holders agree on the shared rows. No row's value is sent before the limits are met.

import type { LinkedRows } from '../admission/common-ids.js';
import { commonIdBytes, linkRows } from '../admission/common-ids.js';
import type { IndexedUnknowns } from '../admission/indexed-unknowns.js';
import { findIndexedUnknowns } from '../admission/indexed-unknowns.js';
import { checkIdCounts, checkOwnCounts, checkRowCounts } from '../admission/privacy.js';
import { agreementValues, agreeOnRows } from '../admission/row-agreement.js';
import { InputError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import { unpackOwn } from '../formats/unpack.js';
import type { Seam } from '../methods/method.js';
import type { Geometry } from '../models/model.js';
import { modelFor, rejectionUnderLimits } from '../models/table.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { Choice } from './choose-method.js';
import { chooseMethod } from './choose-method.js';

export interface Admission {
  /**
   * Its plan has the true numbers of linked rows, and the blocks have those rows alone. In both, a
   * network's file has become ordinary blocks.
   */
  readonly context: Context;
  readonly blocks: readonly Block[];
  readonly linked: readonly LinkedRows[];
  /** The square root of each shared row's weight. */
  readonly rowScales: Float64Array;
  /** Only where equations have indexed unknowns, which the context's plan then has. */
  readonly indexed?: IndexedUnknowns;
  readonly geometry?: Geometry;
  readonly choice: Choice;
  readonly seam: Seam;
}

/** The most numbers in a frame of admission, apart from those that a method sends. */
export function admissionValues(plan: AgentPlan): number {
  const ids = Math.ceil(commonIdBytes(plan.whole) / Float64Array.BYTES_PER_ELEMENT);
  return Math.max(agreementValues(plan), ids + 1);
}

export function* admit(
  packed: Context,
  read: readonly Block[],
  warmStart: Storable | undefined,
): Script<Admission> {
  if (packed.settings.reject > 0 && Object.values(packed.privacy ?? {}).some(Boolean))
    throw new InputError(rejectionUnderLimits(`the limits of ${packed.plan.spec.id}`));
  // Linking only takes rows away, so a site with too few need not show which ids it has.
  checkRowCounts(packed, read);
  checkIdCounts(packed, read);
  const { context: given, blocks: own, geometry } = yield* unpackOwn(packed, read);
  const found =
    given.plan.whole.topology.indexedNames.length > 0
      ? yield* findIndexedUnknowns(given, own, warmStart)
      : undefined;
  // Only now is it known how wide the cuts between indexed unknowns are.
  const choice = chooseMethod((found ?? given).plan.whole, given.settings);
  const { plan, blocks, linked } = yield* linkRows({ ...given, plan: (found ?? given).plan }, own);
  const context = {
    ...given,
    plan,
    settings: { ...given.settings, method: choice.name },
    // The next solve may have other ids, so nothing that is kept by row or by unknown would fit.
    memory: found || linked.length > 0 ? undefined : given.memory,
  };
  if (linked.length > 0) {
    checkRowCounts(context, blocks);
    // Many new rows may have brought only a few common ids.
    context.history?.check(plan, blocks);
  }
  const seam = yield* choice.method.open(context);
  const needs = modelFor(plan.whole.topology, context.settings).needs(plan.whole);
  const rowScales = yield* seam.admit?.(blocks, needs) ?? admitOpenly(context, blocks);
  // Another holder's weights of 0 may have left fewer rows.
  checkRowCounts(context, blocks, rowScales);
  context.history?.use(plan, blocks, rowScales);
  return { context, blocks, linked, rowScales, indexed: found?.indexed, geometry, choice, seam };
}

/** For the methods that show a site's own sums to its neighbours. */
function* admitOpenly(context: Context, blocks: readonly Block[]): Script<Float64Array> {
  const { plan, peers } = context;
  yield* checkOwnCounts(context, blocks);
  // A barrier: an agent that has refused never joins it, so no other goes on to send values.
  if (plan.whole.topology.privacy) yield* peers.allReduce(true, () => true);
  const rowScales = yield* agreeOnRows(plan, peers, blocks);
  if (rowScales.includes(0)) yield* checkOwnCounts(context, blocks, rowScales);
  return rowScales;
}
