import { expect, test } from 'vitest';
import { digamma, logGamma, trigamma } from '../../../agent/models/families/gamma.js';

// From R 4.2.2.
test.each([
  [0.001, 6.90717888538385, -1000.57557193181, 1000001.6425332],
  [0.5, 0.5723649429247, -1.96351002602142, 4.93480220054468],
  [3.7, 1.42807232666539, 1.16715353936151, 0.310037857670038],
  [19.5, 37.8610865089611, 2.9445543434256, 0.0526194412136559],
  [250, 1128.52377087299, 5.51945958453105, 0.00400801066663254],
])('log Γ and its derivatives at %d are as in R', (x, ...wanted) => {
  for (const [k, f] of [logGamma, digamma, trigamma].entries())
    expect(f(x) / wanted[k]).toBeCloseTo(1, 12);
});
