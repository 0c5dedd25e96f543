// Watches every mask and every key that seals, through all the crashes and attempts of a run.
import { createHash } from 'node:crypto';
import { Keys } from '../../agent/methods/masked/keys.js';

const digestOf = (bytes: ArrayBufferView): string =>
  createHash('sha256')
    .update(bytes as Uint8Array)
    .digest('hex');

/**
 * Runs `story`, and throws if an agent hid two different values under one mask, or sealed two under
 * one key. A mask is known by its key, not by its label. Gives how often a mask or a key was used
 * again for the same value, as in a replay.
 */
export function withMaskLedger(story: () => void): number {
  const { hide, seal, keyFor } = Keys.prototype;
  const ledger = new Map<string, string>();
  let [repeats, faults, lastKey] = [0, 0, ''];
  const enter = (use: string, value: string): void => {
    if (ledger.has(use)) repeats++;
    if ((ledger.get(use) ?? value) !== value) faults++;
    ledger.set(use, value);
  };
  Object.assign(Keys.prototype, {
    keyFor(...given) {
      const key = keyFor.apply(this, given);
      lastKey = digestOf(key);
      return key;
    },
    hide(other, label, values, width, sign = 1) {
      const value = digestOf(values);
      hide.call(this, other, label, values, width, sign);
      // In a sum, one of the pair adds the mask and the other subtracts it.
      enter(`${lastKey} ${sign}`, value);
    },
    seal(recipient, label, bytes) {
      const parcel = seal.call(this, recipient, label, bytes);
      enter(lastKey, digestOf(bytes));
      return parcel;
    },
  });
  try {
    story();
  } finally {
    Object.assign(Keys.prototype, { hide, seal, keyFor });
  }
  if (faults > 0) throw new Error(`a mask was used for two different values, ${faults} times`);
  return repeats;
}
