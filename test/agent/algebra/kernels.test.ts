import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Front } from '../../../agent/algebra/front.js';
import { PlainKernels } from '../../../agent/algebra/kernels/plain.js';
import { simdKernels } from '../../../agent/algebra/kernels/simd.js';
import { complete } from '../../../agent/algebra/work.js';
import { randomSource, randomVector } from './matrices.js';

/** Columns with a ragged stair, of which some are empty and some repeat the one before. */
function filled(kernelsFor, { seed, height, width, density, scale }) {
  const random = randomSource(seed);
  const front = new Front(kernelsFor);
  front.reset(height, width);
  for (let column = 0; column < width; column++) {
    const [top, kind] = [column * height, random()];
    if (kind > 0.9 && column > 0) front.values.copyWithin(top, top - height, top);
    else if (kind > -0.9) {
      front.stair[column] = height - Math.floor((Math.abs(random()) * height) / 2);
      for (let row = 0; row < front.stair[column]; row++) {
        if (Math.abs(random()) < density) front.values[top + row] = scale * random();
      }
    }
  }
  return front;
}

const shapes = fc.record({
  seed: fc.nat(),
  height: fc.oneof(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 150, max: 300 })),
  width: fc.integer({ min: 1, max: 45 }),
  density: fc.constantFrom(0.05, 0.4, 2),
  scale: fc.constantFrom(1, 1, 1e-170, 1e170),
});

function expectSameBits(work) {
  fc.assert(
    fc.property(shapes, (shape) => {
      const [simd, plain] = [simdKernels, (length) => new PlainKernels(length)].map(
        (kernelsFor) => {
          const front = filled(kernelsFor, shape);
          work(front, randomSource(shape.seed + 1));
          const { buffer, byteLength } = front.values;
          return Buffer.from(buffer, 0, byteLength);
        },
      );
      expect(simd.equals(plain)).toBe(true);
    }),
    { numRuns: 200 },
  );
}

describe('the SIMD kernels give the bits of the plain ones', () => {
  it('in a QR that sets columns aside, and takes them later', () => {
    expectSameBits((front, random) => {
      const waiting = [];
      const visit = (column) =>
        random() > 0.6 ? waiting.push(column) : front.reflectUnlessZero(column);
      complete(front.sweep(0, front.width, visit));
      for (const column of waiting) {
        front.update(column);
        front.reflectUnlessZero(column);
      }
    });
  });

  it('in scaling rows', () => {
    expectSameBits((front, random) => {
      const { height, width } = front;
      const source = randomVector(height * (width - 1), random);
      front.setScaled(1, source, height, randomVector(height - (width % 2), random));
    });
  });

  it('in back-substitution', () => {
    expectSameBits((front, random) => {
      for (let column = front.width - 1; column >= 0; column--) {
        front.subtractLater(
          column,
          Float64Array.from({ length: front.width - 1 - column }, random),
        );
      }
    });
  });
});

it('has no SIMD kernels for a front beyond their addresses, and still has them afterwards', () => {
  expect(simdKernels(2 ** 29)).toBeUndefined();
  expect(simdKernels(100)).toBeDefined();
});
