import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeMessage, encodeMessage } from '../../../agent/script/message.js';

const { message } = fc.letrec((tie) => ({
  message: fc.oneof(
    { maxDepth: 3 },
    fc.double(),
    fc.maxSafeNat(),
    fc.nat(),
    fc.boolean(),
    fc.float64Array(),
    fc.int32Array(),
    fc.uint8Array({ maxLength: 300, size: 'max' }),
    fc.array(tie('message')),
    fc.dictionary(fc.string(), tie('message'), { noNullPrototype: true }),
  ),
}));

test('a message comes back as it was, in a whole number of doubles', () => {
  const check = (sent) => {
    const bytes = encodeMessage(sent);
    expect(bytes.length % 8).toBe(0);
    expect(decodeMessage(bytes)).toEqual(sent);
  };
  fc.assert(fc.property(message, check), { seed: 1, numRuns: 200 });
});

test('one that is cut short is refused', () => {
  for (const sent of [new Float64Array(9), new Uint8Array(70)]) {
    expect(() => decodeMessage(encodeMessage(sent).subarray(0, 71))).toThrow(RangeError);
  }
});
