// A small problem with every kind of block, and its centralised solution by ml-matrix alone.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inverse, Matrix, solve } from 'ml-matrix';
import { expect } from 'vitest';
import { tempFolder } from '../support/temp-folder.js';

export const IDS = ['clinic', 'hub', 'lab', 'ward'];
const ROWS = 12;

/** Irregular numbers of order 1, the same on every run. */
const column = (seed: number) =>
  Array.from({ length: ROWS }, (_, row) => Math.sin(seed * 7.3 + (row + seed) ** 2));

function csv(columns: [string, number[]][]): string {
  const rows = column(0).map((_, row) => columns.map(([, values]) => values[row]));
  return [columns.map(([name]) => `"${name}"`), ...rows].join('\n');
}

/**
 * clinic and lab split shared rows by columns, each with a part of the right-hand side. ward has
 * private rows, with its columns in another order. hub holds nothing, and relays between them all.
 */
export function mixedProblem({ names = ['age', 'dose'], ports = [] as number[], shift = 0 } = {}) {
  const [a, b] = names;
  const [clinicA, labB, labC, wardA, wardB, clinicY, labY] = [1, 2, 3, 4, 5, 6, 7].map(column);
  const wardY = column(8).map((value) => value + shift);
  const part = { rows: 'patients', rhs: { column: 'y', additive: true } };
  const blocks = {
    clinic: [{ file: 'clinic/data.csv', columns: [a], intercept: true, ...part }],
    hub: [],
    lab: [{ file: 'lab/data.csv', columns: [b, 'glucose'], ...part }],
    ward: [{ file: 'ward/data.csv', columns: [a, b], rhs: { column: 'y' } }],
  };
  const topology = {
    version: 1,
    name: 'mixed',
    sharedRows: { patients: ROWS },
    links: ['clinic', 'lab', 'ward'].map((id) => [id, 'hub']),
    agents: Object.fromEntries(
      IDS.map((id, k) => [
        id,
        { address: ports[k] && `127.0.0.1:${ports[k]}`, blocks: blocks[id] },
      ]),
    ),
  };
  const files = {
    'topology.json': JSON.stringify(topology, null, 2),
    'clinic/data.csv': csv([
      [a, clinicA],
      ['y', clinicY],
    ]),
    'lab/data.csv': csv([
      [b, labB],
      ['glucose', labC],
      ['y', labY],
    ]),
    'ward/data.csv': csv([
      ['y', wardY],
      [b, wardB],
      [a, wardA],
    ]),
  };

  const H = new Matrix([
    ...clinicA.map((value, row) => [1, value, labB[row], labC[row]]),
    ...wardA.map((value, row) => [0, value, wardB[row], 0]),
  ]);
  const h = Matrix.columnVector([...clinicY.map((value, row) => value + labY[row]), ...wardY]);
  const z = solve(H, h);
  const residualNorm = H.mmul(z).sub(h).norm();
  const deviation = residualNorm / Math.sqrt(H.rows - H.columns);
  const variances = inverse(H.transpose().mmul(H)).diag();
  const byName = (values: number[]) =>
    new Map(['intercept', a, b, 'glucose'].map((name, k) => [name, values[k]]));
  return {
    files,
    topology,
    residualNorm,
    solution: byName(z.to1DArray()),
    standardErrors: byName(variances.map((variance) => deviation * Math.sqrt(variance))),
    held: { clinic: ['intercept', a], hub: [], lab: [b, 'glucose'], ward: [a, b] },
  };
}

type MixedProblem = ReturnType<typeof mixedProblem>;

/** The problem in a new folder, with some files replaced, or left out if `undefined`. */
export function folderOf(
  { files }: MixedProblem,
  changes: Record<string, string | undefined> = {},
) {
  const kept = Object.entries({ ...files, ...changes }).filter(([, text]) => text !== undefined);
  return tempFolder(Object.fromEntries(kept));
}

export const resultOf = (out: string, id: string) =>
  JSON.parse(readFileSync(join(out, id, 'result.json'), 'utf8'));

/** An agent's result holds its own unknowns and no others, with the centralised values. */
export function expectRightCopy(problem: MixedProblem, id: string, result): void {
  expect(result.status).toBe('converged');
  expect(result.residualNorm).toBeCloseTo(problem.residualNorm, 9);
  expect(Object.keys(result.solution).sort()).toEqual(problem.held[id].toSorted());
  for (const [name, value] of Object.entries(result.solution)) {
    expect(value, `${name} at ${id}`).toBeCloseTo(problem.solution.get(name) as number, 9);
  }
}
