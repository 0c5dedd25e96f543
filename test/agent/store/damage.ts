import fc from 'fast-check';

/** Ways to spoil bytes, each of which really changes them. */
export const damage: fc.Arbitrary<(bytes: Buffer) => Buffer> = fc
  .tuple(fc.nat(), fc.uint8Array({ minLength: 1, maxLength: 20 }), fc.nat(4))
  .map(([place, noise, kind]) => (bytes) => {
    const at = place % bytes.length;
    const [before, after] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
    const flipped = Buffer.of(bytes[at] ^ (1 << (noise[0] % 8)));
    const pieces = [
      [before],
      [before, after],
      [before, flipped, after],
      [before, flipped, Buffer.alloc(after.length)],
      [bytes, noise],
    ];
    return Buffer.concat(pieces[kind]);
  });
