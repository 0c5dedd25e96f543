import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HEADER_BYTES } from '../../../agent/base/frame-size.js';
import { type Control, noticeOf } from '../../../agent/network/controls.js';
import {
  decodeFrame,
  encodeControl,
  encodeData,
  readValues,
  scratchWith,
  sealed,
} from '../../../agent/network/frames.js';
import { decodeHello, encodeHeader } from '../../../agent/network/handshake.js';
import { damage } from '../store/damage.js';

const seeded = { seed: 1, numRuns: 500 };
const count = fc.integer({ min: 0, max: 2 ** 40 - 1 });
const milestone = fc.constantFrom(0, 1, 2, 3);
const values = fc.float64Array({ maxLength: 40 });
const controls = fc.oneof(
  fc.record({
    type: fc.constant('resume'),
    generation: count,
    incarnation: fc.uuid(),
    peerIncarnation: fc.option(fc.uuid()),
    received: count,
  }),
  fc.record({ type: fc.constant('receipt'), milestone, heard: milestone }),
  fc.record({ type: fc.constant('notice'), culprit: fc.string(), account: fc.string() }),
) as fc.Arbitrary<Control>;
const frames = fc.oneof(
  fc.tuple(count, count, values).map(([s, a, v]) => encodeData(s, a, v, v.length)),
  fc.tuple(controls, count).map(([control, acknowledged]) => encodeControl(control, acknowledged)),
);

test('a data frame has the bytes that protocol 1 fixes', () => {
  expect(
    encodeData(258, 3, Float64Array.of(1, -2, 99), 2)
      .subarray(4)
      .toString('hex'),
  ).toBe(['0100', '0201000000', '0300000000', '000000000000f03f', '00000000000000c0'].join(''));
});

test('doubles come back to the bit from a buffer at any offset', () => {
  const property = fc.property(
    count,
    count,
    values,
    fc.nat(9),
    (sequence, acknowledged, sent, offset) => {
      const frame = encodeData(sequence, acknowledged, sent, sent.length);
      const unaligned = Buffer.concat([Buffer.alloc(offset), frame]).subarray(offset);
      const received = new Float64Array(sent.length);
      expect(decodeFrame(unaligned)).toEqual({ type: 'data', sequence, acknowledged });
      expect(readValues(unaligned, received, sent.length + 1)).toBe(false);
      expect(readValues(unaligned, received, sent.length)).toBe(true);
      expect([...received]).toEqual([...sent]);
    },
  );
  fc.assert(property, seeded);
});

test('control frames come back as they were sent', () => {
  const property = fc.property(controls, count, (control, acknowledged) => {
    expect(decodeFrame(encodeControl(control, acknowledged))).toEqual({ ...control, acknowledged });
  });
  fc.assert(property, seeded);
});

test('the longest notice fits a frame', () => {
  const notice = noticeOf('語'.repeat(63), '\0'.repeat(5000));
  expect(decodeFrame(encodeControl(notice))).toMatchObject(notice);
});

test('a damaged frame is malformed', () => {
  const property = fc.property(frames, damage, (frame, spoil) => {
    expect(decodeFrame(spoil(frame)).type).toBe('malformed');
  });
  fc.assert(property, seeded);
});

test('nonsense with a right checksum is malformed too', () => {
  const wrongField = fc
    .tuple(controls, fc.nat(), fc.constantFrom(undefined, -1, 0.5, 2 ** 40, [], {}, true))
    .map(([control, k, value]) => {
      const keys = Object.keys(control);
      return JSON.stringify({ ...control, [keys[k % keys.length]]: value });
    });
  const payloads = fc.oneof(wrongField, fc.json(), fc.string({ unit: 'binary' }));
  const property = fc.property(fc.constantFrom(0, 2, 2, 2, 3), payloads, (kind, payload) => {
    const frame = Buffer.concat([Buffer.alloc(HEADER_BYTES), Buffer.from(payload)]);
    frame[4] = kind;
    scratchWith(frame);
    expect(decodeFrame(sealed(frame.length))).toEqual({
      type: 'malformed',
      why: 'a frame of no known form',
    });
  });
  fc.assert(property, seeded);
});

test('nothing but a hello is taken for one', () => {
  const headers = fc.oneof(fc.string(), fc.jsonValue().map(encodeHeader), fc.constant(undefined));
  fc.assert(
    fc.property(headers, (header) => decodeHello(header) === undefined),
    seeded,
  );
});
