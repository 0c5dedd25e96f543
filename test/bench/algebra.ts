/** CPU time of the factorisations, on the kinds of matrix that agents meet. */
import { QrDecomposition } from 'ml-matrix';
import { regularisedTriangle } from '../../agent/algebra/dense-qr.js';
import { RowFolder } from '../../agent/algebra/row-folder.js';
import { factorise } from '../../agent/algebra/sparse-qr.js';
import {
  gridBorder,
  levellingGrid,
  randomMatrix,
  randomSource,
  randomVector,
  stackedTriangles,
  toSparse,
} from '../agent/algebra/matrices.js';

const random = randomSource(1);
const threshold = 2e-13;

/** Mean milliseconds of CPU time, the compiler's and the collector's included. */
function cpuTime(run, repeats = 1) {
  const start = process.cpuUsage();
  for (let repeat = 0; repeat < repeats; repeat++) run();
  const { user, system } = process.cpuUsage(start);
  return Number(((user + system) / 1000 / repeats).toPrecision(3));
}

function drive(start, repeats = 1) {
  let result: unknown;
  let steps = 0;
  const ms = cpuTime(() => {
    const work = start();
    let step = work.next();
    for (steps = 1; !step.done; steps++) step = work.next();
    result = step.value;
  }, repeats);
  return { result, figures: { ms, steps } };
}

function factorCase(matrix, keep?, repeats = 1) {
  const { result, figures } = drive(() => factorise(matrix, { keep, threshold }), repeats);
  const b = randomVector(matrix.rowCount, random);
  const coordinates = new Float64Array(matrix.columnCount);
  const project = () => {
    result.toCoordinates(b, coordinates);
    result.fromCoordinates(coordinates, b);
  };
  return { ...figures, 'QQᵀb ms': cpuTime(project, 20 * repeats) };
}

function triangles(count, width) {
  return stackedTriangles(width, Array(count).fill([0, width]), random);
}

function foldRows(count, width) {
  const rows = Array.from({ length: 1000 }, () => randomVector(width, random));
  const folder = new RowFolder(width);
  for (let row = 0; row < count; row++) folder.add(rows[row % rows.length]);
  folder.finish();
}

const dense = randomMatrix(1000, 500, random);
const cases = {
  'grid 25 × 25, cold': () => factorCase(levellingGrid(25), gridBorder(25)),
  'grid 79 × 79': () => factorCase(levellingGrid(79), gridBorder(79)),
  'grid 250 × 250': () => factorCase(levellingGrid(250), gridBorder(250)),
  'dense 5 × 3': () => factorCase(toSparse(randomMatrix(5, 3, random)), undefined, 20_000),
  'dense 200,000 × 10': () => factorCase(toSparse(randomMatrix(200_000, 10, random))),
  'dense 1,000 × 500': () => factorCase(toSparse(dense)),
  'dense 1,000 × 500, ml-matrix': () => ({ ms: cpuTime(() => new QrDecomposition(dense)) }),
  '3 triangles of 100': () => factorCase(triangles(3, 100), undefined, 50),
  '3 triangles of 1,000': () => factorCase(triangles(3, 1000)),
  'regularise 2 triangles of 1,000': () => {
    const matrix = triangles(2, 1000);
    return drive(() => regularisedTriangle(matrix, { threshold, floor: 0.03 })).figures;
  },
  'fold 1,000,000 × 21': () => ({ ms: cpuTime(() => foldRows(1e6, 21)) }),
};

const [filter = ''] = process.argv.slice(2);
const chosen = Object.entries(cases).filter(([name]) => name.includes(filter));
console.table(Object.fromEntries(chosen.map(([name, run]) => [name, run()])));
console.log(`Peak memory: ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
