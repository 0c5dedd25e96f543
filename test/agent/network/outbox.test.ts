import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Outbox, unpack } from '../../../agent/network/outbox.js';

const frameLength = fc.oneof(
  fc.integer({ min: 16, max: 9000 }),
  fc.constantFrom(8192, 16_383, 16_384, 16_385, 70_000),
);
const move = fc.record({ push: fc.array(frameLength, { maxLength: 6 }), drop: fc.nat(6) });
const texts = (frames: Buffer[]) => frames.map((frame) => frame.toString('latin1'));

test('an outbox holds what a list would, and what it has packed never changes', () => {
  const property = fc.property(fc.array(move), fc.nat(8), (moves, count) => {
    const outbox = new Outbox();
    const list: Buffer[] = [];
    let serial = 0;
    const snapshots = moves.map(({ push, drop }) => {
      for (const frame of push.map((length) => Buffer.alloc(length, `${serial++},`))) {
        outbox.push(frame);
        list.push(frame);
      }
      outbox.drop(drop);
      list.splice(0, drop);
      expect(texts(unpack(outbox.pack()))).toEqual(texts(list));
      expect(outbox.bytes).toBe(Buffer.concat(list).length);
      return [outbox.pack(count), list.slice(0, count)] as const;
    });
    for (const [packed, frames] of snapshots) expect(texts(unpack(packed))).toEqual(texts(frames));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
