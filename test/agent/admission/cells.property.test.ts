// The guard on cells, against brute force on the pooled matrix.
import { Matrix, pseudoInverse } from 'ml-matrix';
import { expect, test } from 'vitest';
import { designOf } from '../../../agent/formula/design.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { byRows, verdictOn } from './support.js';

const MIN_COUNT = 3;
const SEEDS = 195;
/** u and v are numbers that are 0 or 1, and x is a measurement. */
const LEVELS = { f: ['p', 'q'], g: ['r', 's', 't'], h: ['m', 'n'] };
const FORMULAS = [
  ...['x + f * g', 'f + g + h + u + v', '0 + f:g + x', 'u * v + f', 'f * u + g', 'f * h * u'],
  ...[
    'x * g',
    'x * u + f',
    'f:g + f:h',
    '0 + g + u + v',
    'x + x:u + g',
    '(f + h + u + v)^2',
    'f + f:g',
  ],
];

/** The variables lean on each other, so that some sums of them are nearly always 0. */
function rowsFor(random: Random) {
  const count = 9 + Math.floor(40 * random.uniform());
  const loyalty = random.uniform();
  return indices(count).map(() => {
    const common = random.uniform();
    const draw = (n) => Math.floor(n * (random.uniform() < loyalty ? common : random.uniform()));
    const levels = Object.entries(LEVELS).map(([name, all]) => [name, all[draw(all.length)]]);
    return {
      ...Object.fromEntries(levels),
      u: draw(2),
      v: draw(2),
      x: random.normal(),
      y: random.normal(),
    };
  });
}

/** From the unknowns' names alone. */
function matrixOf(rows, { unknowns, intercept }) {
  const factorOf = (row, [name, level]) => (level ? Number(row[name] === level) : row[name]);
  const entryOf = (row, unknown) =>
    unknown.split(':').reduce((product, part) => product * factorOf(row, part.split('=')), 1);
  return new Matrix(
    rows.map((row) => [...(intercept ? [1] : []), ...unknowns.map((name) => entryOf(row, name))]),
  );
}

/** Whether some sum of the columns is non-zero on these rows alone: the rest then have less rank. */
function canIsolate(hat: Matrix, rows: number[]): boolean {
  const rest = Matrix.eye(rows.length).sub(hat.selection(rows, rows));
  const [[a, b = 0], [c, d] = [0, 1]] = rest.to2DArray();
  return Math.abs(a * d - b * c) < 1e-9;
}

function thinCells(rows, { terms, variables }): number[][] {
  return terms.flatMap((term) => {
    const names = term
      .map(({ variable }) => variables[variable].name)
      .filter((name) => name !== 'x');
    const keys = rows.map((row) => names.map((name) => row[name]).join());
    const cells = [...new Set(keys)].map((key) =>
      indices(rows.length).filter((row) => keys[row] === key),
    );
    return cells.filter(({ length }) => length < MIN_COUNT);
  });
}

test('a design passes only if no thin cell and no row can be isolated, and is refused only for cause', async () => {
  const seen = { passed: 0, refused: 0 };
  for (const seed of indices(SEEDS)) {
    const formula = `y ~ ${FORMULAS[seed % FORMULAS.length]}`;
    const rows = rowsFor(new Random(seed + 1));
    const levels = Object.fromEntries(
      Object.entries(LEVELS).filter(([name]) => formula.includes(name)),
    );
    const design = designOf(formula, new Map(Object.entries(levels)));
    const H = matrixOf(rows, design);
    const hat = H.mmul(pseudoInverse(H, 1e-10));
    const singles = indices(rows.length).map((row) => [row]);
    const isolated = (sets) => sets.filter((set) => canIsolate(hat, set));

    const { refusal } = await verdictOn(
      byRows(rows, { formula }, { levels, privacy: { minCount: MIN_COUNT } }),
    );
    seen[refusal ? 'refused' : 'passed']++;
    const story = `seed ${seed}, ${formula}: ${refusal}`;
    if (!refusal)
      expect.soft(isolated([...singles, ...thinCells(rows, design)]), story).toEqual([]);
    // Two cells that meet in one row give away an entry of G, and not a whole row of it.
    else if (!refusal.includes(' meet ')) {
      const twos = singles.flatMap(([row]) => indices(row).map((other) => [row, other]));
      expect.soft(isolated([...singles, ...twos]), story).not.toEqual([]);
    }
  }
  expect(Math.min(seen.passed, seen.refused)).toBeGreaterThan(SEEDS / 4);
}, 60_000);
