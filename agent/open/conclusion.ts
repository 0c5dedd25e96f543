import { errorOfNotice, NO_TICK, noticeOf } from '../network/controls.js';
import type { View } from './view.js';

/**
 * A single solve ends with a view change, which shows that nobody needs this agent any more.
 * `expected` counts the members of its last solve. Undefined if they must solve, or solve again.
 */
export function conclusionOf(view: View, expected: number): { error?: unknown } | undefined {
  const culprit = view.find(({ failure }) => failure);
  if (culprit?.failure) {
    return { error: errorOfNotice(noticeOf(culprit.id, culprit.failure.account)) };
  }
  // A member of the last solve that is missing now may lack its result.
  const haveOneResult = view.every(({ solved }) => solved !== NO_TICK && solved === view[0].solved);
  return view.length === expected && haveOneResult ? {} : undefined;
}
