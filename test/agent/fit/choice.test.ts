import { describe, expect, test } from 'vitest';
import { chooseMethod } from '../../../agent/fit/choose-method.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { ring } from '../methods/systems.js';

describe('auto', () => {
  const choose = (columns, rowCount, solver = {}) => {
    const blocks = (k) => [
      {
        columns: [`${k * columns + 1}..${(k + 1) * columns}`],
        rows: 'all',
        ...(k === 0 && { rhs: {} }),
      },
    ];
    const agents = Object.fromEntries(indices(3).map((k) => [`a${k}`, { blocks: blocks(k) }]));
    const topology = parseTopology({
      version: 1,
      sharedRows: { all: rowCount },
      links: ring(3).map((link) => link.map((k) => `a${k}`)),
      agents,
    });
    return chooseMethod(makePlan(topology), resolveSettings(topology, solver));
  };

  test.each([
    [256, 1000, {}, 'direct', 'narrow'],
    [257, 1000, {}, 'accelerated', 'a basis of 257 columns'],
    [300, 100, {}, 'direct', 'narrow'],
    [100, 500_000, {}, 'accelerated', 'too much time or memory'],
    [2, 10, { metric: 'full' }, 'accelerated', 'settings'],
    [2, 10, { trace: true }, 'accelerated', 'trace'],
    [257, 1000, { method: 'direct' }, 'direct', 'settings'],
  ])('with %i columns each, %i rows and %o takes %s', (columns, rowCount, solver, name, reason) => {
    expect(choose(columns, rowCount, solver)).toMatchObject({
      name,
      reason: expect.stringContaining(reason),
    });
  });

  test('refuses what the method cannot give, and names one that can', () => {
    expect(() => choose(257, 1000, { datum: 'all' })).toThrow(
      /auto chose accelerated.*--method direct/,
    );
    expect(() => choose(1000, 500_000, { method: 'direct' })).toThrow(
      /cannot hold.*--method accelerated/,
    );
    expect(() => choose(2, 10, { method: 'direct', trace: true })).toThrow('no rounds');
  });
});
