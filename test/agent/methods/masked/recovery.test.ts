// The warning about shared rows is true: in the example `columns`, the lab can tell who smokes.
import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { expect, test } from 'vitest';
import { accumulate, fromRing, NARROW, wordsOf } from '../../../../agent/methods/masked/ring.js';
import { columnsProblem } from '../../../../coordinator-free-bootstrap/problems/examples/regressions.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { inMemory } from '../../../simulator/scenarios.js';
import { record } from './recording.js';

const PATIENTS = 300;
const LAB = 1;
const LINK_TO_SURVEY = 1;
/** The lab tries the spans of the first few vectors of a group. It can see for itself which works. */
const MOST_VECTORS = 8;
const { topology, values } = inMemory(columnsProblem({ rows: PATIENTS }));
const smoker = values.survey[0].matrix.map((row) => row[1]);

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

function arraysIn(message): ArrayBufferView[] {
  if (ArrayBuffer.isView(message)) return [message];
  return typeof message === 'object' ? Object.values(message).flatMap(arraysIn) : [];
}

/** What is left of a vector beside orthonormal ones. Twice, to be rid of rounding. */
function remainder(vector, basis) {
  let rest = Array.from(vector) as number[];
  for (const unit of [...basis, ...basis]) {
    const share = dot(rest, unit);
    rest = rest.map((value, k) => value - share * unit[k]);
  }
  return rest;
}

/** An orthonormal basis of the span of a constant and these vectors. The constant comes first. */
function basisOf(vectors) {
  const basis = [];
  for (const vector of [Array(PATIENTS).fill(1), ...vectors]) {
    const rest = remainder(vector, basis);
    const length = Math.hypot(...rest);
    if (length > 1e-6 * Math.hypot(...vector)) basis.push(rest.map((value) => value / length));
  }
  return basis;
}

/**
 * A vector of two values satisfies a quadratic equation in every row. That is linear in the products
 * of its coordinates, so one null vector gives it. The rarer value is taken for 1.
 */
function twoValuedIn([constant, ...basis]): number[] {
  const pairs = basis.flatMap((_, i) => indices(i + 1).map((j) => [i, j]));
  const products = pairs.map(([i, j]) => basis[i].map((value, row) => value * basis[j][row]));
  const terms = new Matrix([...products, ...basis, constant]).transpose();
  const { rightSingularVectors: V } = new SingularValueDecomposition(terms);
  const form = Matrix.zeros(basis.length, basis.length);
  for (const [k, [i, j]] of pairs.entries()) form.set(i, j, V.get(k, V.columns - 1));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    form.add(form.transpose()),
  );
  const sizes = realEigenvalues.map(Math.abs);
  const direction = eigenvectorMatrix.getColumn(sizes.indexOf(Math.max(...sizes)));
  const signs = indices(PATIENTS).map(
    (row) =>
      +(
        dot(
          direction,
          basis.map((unit) => unit[row]),
        ) > 0
      ),
  );
  return dot(signs, signs) < PATIENTS / 2 ? signs : signs.map((sign) => 1 - sign);
}

/** Every run of one number for each patient, in groups. Blocks are tried less any mask of the lab's. */
async function columnsSeenByLab(method, without?: string) {
  const { viewOf, masks } = await record(topology, { values, settings: { method } }, { without });
  const cut = (all) =>
    indices(Math.floor(all.length / PATIENTS)).map((k) =>
      all.slice(k * PATIENTS, (k + 1) * PATIENTS),
    );
  const arrays = arraysIn(viewOf(LAB));
  const fromSurvey = arraysIn(viewOf(LAB).filter(({ link }) => link === LINK_TO_SURVEY));
  const blocks = arrays.filter((a) => a instanceof Uint8Array && a.length % (16 * PATIENTS) === 0);
  const unmasked = blocks.flatMap((bytes) => {
    const fitting = [...masks[LAB].values()].filter((mask) => mask.byteLength === bytes.byteLength);
    return [new Uint32Array(bytes.byteLength / 4), ...fitting].map((mask) => {
      const words = wordsOf(new Uint8Array(bytes as Uint8Array));
      accumulate(words, mask, NARROW, -1);
      return cut(fromRing(words, NARROW).map(Number));
    });
  });
  const doubles = (some) => some.filter((array) => array instanceof Float64Array).flatMap(cut);
  // A matrix may also come row by row.
  const matrices = fromSurvey.filter((a) => a instanceof Float64Array && a.length === 2 * PATIENTS);
  const byRows = matrices.map((all) => [0, 1].map((k) => all.filter((_, at) => at % 2 === k)));
  return [doubles(fromSurvey), doubles(arrays), ...byRows, ...unmasked];
}

/** How many patients the lab's best guess gets right, and how far `smoker` is from all that it saw. */
async function attack(method, without?: string) {
  const groups = await columnsSeenByLab(method, without);
  const guesses = groups.flatMap((group) => {
    const basis = basisOf(group).slice(0, 1 + MOST_VECTORS);
    return indices(basis.length - 1).map((k) => twoValuedIn(basis.slice(0, k + 2)));
  });
  const scores = guesses.map((guess) => guess.filter((value, row) => value === smoker[row]).length);
  const sizeBeside = (vectors) => Math.hypot(...remainder(smoker, basisOf(vectors)));
  return { right: Math.max(...scores), distance: sizeBeside(groups.flat()) / sizeBeside([]) };
}

test.each(['direct', 'accelerated'])('with %s, the lab recovers smoker for all', async (method) => {
  const { right, distance } = await attack(method);
  expect(right).toBe(PATIENTS);
  expect(distance).toBeLessThan(1e-6);
});

test('with masked it does no better than chance, with all that it can decrypt and unmask', async () => {
  const { right, distance } = await attack('masked');
  expect(right).toBeLessThan(0.7 * PATIENTS);
  expect(distance).toBeGreaterThan(0.9);
});

test("with masked it would, if the survey's block passed through it unencrypted", async () => {
  const { parcels } = await record(topology, { values, settings: { method: 'masked' } });
  const { name } = parcels.find((parcel) => parcel.name.startsWith('[0,2,'));
  expect((await attack('masked', name)).right).toBe(PATIENTS);
});
