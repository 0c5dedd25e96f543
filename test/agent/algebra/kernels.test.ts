import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Front } from '../../../agent/algebra/front.js';
import { PlainKernels } from '../../../agent/algebra/kernels/plain.js';
import { simdKernels } from '../../../agent/algebra/kernels/simd.js';
import { PackedFactors } from '../../../agent/algebra/packed-factors.js';
import { factorise } from '../../../agent/algebra/sparse-qr.js';
import { complete } from '../../../agent/algebra/work.js';
import { levellingGrid, randomSource, randomVector } from './matrices.js';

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

  it('in factors that are packed after many uses', () => {
    const packedSolve = vi.spyOn(PackedFactors.prototype, 'backSubstitute');
    const cases = [fc.nat(), fc.integer({ min: 12, max: 25 }), fc.constantFrom(0, 0.1)] as const;
    fc.assert(
      fc.property(...cases, (seed, side, keptShare) => {
        const random = randomSource(seed);
        const matrix = levellingGrid(side, random);
        const keep = Uint8Array.from({ length: side * side }, () => Math.abs(random()) < keptShare);
        const factors = complete(factorise(matrix, { keep, threshold: 1e-13 }));
        const b = randomVector(matrix.rowCount, random);
        const use = () => {
          const x = new Float64Array(matrix.columnCount);
          const reduced = new Float64Array(factors.remainder.rowCount);
          const rest = factors.reduce(b, x, reduced);
          const moved = x.map((value) => value + 1);
          factors.solve(x);
          factors.solve(moved, true);
          return { x, moved, reduced, rest };
        };
        const first = use();
        packedSolve.mockClear();
        for (let turn = 0; turn < 20; turn++) use();
        expect(packedSolve).toHaveBeenCalled();
        expect(use()).toEqual(first);
      }),
      { numRuns: 30 },
    );
    packedSolve.mockRestore();
  });
});

it('has no SIMD kernels for a front beyond their addresses, and still has them afterwards', () => {
  expect(simdKernels(2 ** 29)).toBeUndefined();
  expect(simdKernels(100)).toBeDefined();
});
