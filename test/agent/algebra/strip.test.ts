import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { compileKernel } from '../../../agent/algebra/kernels/simd-kernel.js';
import { applyToStrip } from '../../../agent/algebra/kernels/strip.js';
import { Reflectors } from '../../../agent/algebra/reflectors.js';
import { distance, randomSource, randomVector } from './matrices.js';

function expectSameAsOneByOne(apply, seed, height, width) {
  const random = randomSource(seed);
  const reflectors = new Reflectors();
  for (let k = 0; k < 24; k++) {
    // The third quad is the identity, and the others end at uneven rows.
    const end = k >> 2 === 2 ? k + 1 : height - Math.floor(20 * Math.abs(random()));
    reflectors.add(randomVector(height, random), 0, end);
  }
  const values = randomVector(height * (width + 2), random);
  const expected = values.slice();
  for (let column = 1; column <= width; column++) {
    reflectors.applyTransposed(expected, column * height, 4);
  }
  apply(reflectors, 1, 6, { values, height, first: 1, last: width + 1 });
  expect(distance(values, expected)).toBe(0);
}

describe('applyToStrip', () => {
  afterEach(() => vi.unstubAllGlobals());

  it('has a SIMD kernel that compiles', () => {
    expect(compileKernel()).toBeDefined();
  });

  it('gives exactly the numbers of the plain loop', () => {
    const [heights, widths] = [fc.integer({ min: 45, max: 300 }), fc.integer({ min: 1, max: 16 })];
    fc.assert(
      fc.property(fc.nat(), heights, widths, (seed, height, width) =>
        expectSameAsOneByOne(applyToStrip, seed, height, width),
      ),
    );
  });

  it("takes a strip that is too high for the kernel's memory", () => {
    expectSameAsOneByOne(applyToStrip, 1, 60_000, 13);
  });

  it('works without WebAssembly', async () => {
    vi.resetModules();
    const fresh = await import('../../../agent/algebra/kernels/strip.js');
    vi.stubGlobal('WebAssembly', undefined);
    expectSameAsOneByOne(fresh.applyToStrip, 1, 200, 16);
  });
});
