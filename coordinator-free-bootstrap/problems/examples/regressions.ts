// Two regressions on made-up patients, whose true coefficients are known.
import { lineLinks, ringLinks } from '../graphs.js';
import { indices, matrixOfRows, type Problem, type ProblemBlock } from '../problem.js';
import { Random } from '../random.js';

const TARGET = 'pressure';
const NOISE_DEVIATION = 6;

/** Systolic blood pressure in mmHg is this function of the other readings, plus noise. */
export const TRUE_COEFFICIENTS = {
  intercept: 70,
  age: 0.5,
  weight: 0.3,
  glucose: 1.5,
  cholesterol: 2,
  exercise: -1.2,
  smoker: 5,
};

type Reading = Exclude<keyof typeof TRUE_COEFFICIENTS, 'intercept'>;
type Patient = Record<Reading | typeof TARGET, number>;

const READINGS = Object.keys(TRUE_COEFFICIENTS).slice(1) as Reading[];

const toTenths = (value: number): number => Math.round(10 * value) / 10;

function randomPatient(random: Random, noiseDeviation = NOISE_DEVIATION): Patient {
  const age = Math.round(25 + 55 * random.uniform());
  const weight = toTenths(random.normal(78, 11));
  const readings = {
    age,
    weight,
    glucose: toTenths(random.normal(3.5 + weight / 40, 0.7)),
    cholesterol: toTenths(random.normal(4.2 + age / 50, 0.8)),
    exercise: toTenths(8 * random.uniform()),
    smoker: Number(random.uniform() < 0.25),
  };
  let pressure = random.normal(TRUE_COEFFICIENTS.intercept, noiseDeviation);
  for (const name of READINGS) pressure += TRUE_COEFFICIENTS[name] * readings[name];
  return { ...readings, pressure: Math.round(pressure) };
}

function tableOf(patients: Patient[], columns: Reading[], hasTarget: boolean): ProblemBlock {
  return {
    columns,
    matrix: matrixOfRows(patients.map((patient) => columns.map((name) => patient[name]))),
    table: { target: TARGET },
    ...(hasTarget && {
      intercept: true,
      rhs: Float64Array.from(patients, (patient) => patient[TARGET]),
    }),
  };
}

const SITES = ['north', 'east', 'south', 'west'];
const FAULTY = { site: 'south', noiseDeviation: 4 * NOISE_DEVIATION };

/** Four clinics with the same columns and `rows` patients each. One has a faulty instrument. */
export function sitesProblem({ rows = 200, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const agents = SITES.map((id) => {
    const noise = id === FAULTY.site ? FAULTY.noiseDeviation : NOISE_DEVIATION;
    const patients = indices(rows).map(() => randomPatient(random, noise));
    return { id, blocks: [tableOf(patients, READINGS, true)] };
  });
  return {
    name: 'sites',
    description: `Four clinics fit blood pressure, each on its own patients. Made-up data, with seed ${seed}.`,
    solver: { method: 'masked' },
    links: ringLinks(SITES),
    agents,
  };
}

const HOLDERS: [string, Reading[]][] = [
  ['clinic', ['age', 'weight']],
  ['lab', ['glucose', 'cholesterol']],
  ['survey', ['exercise', 'smoker']],
];

/** Three holders of different columns about the same `rows` patients, each in an order of its own. */
export function columnsProblem({ rows = 500, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const patients = indices(rows).map(() => randomPatient(random));
  const agents = HOLDERS.map(([id, columns], k) => {
    const order = random.permutation(rows);
    const shuffled = order.map((row) => patients[row]);
    const key = { column: 'patient', ids: order.map((row) => `P${1001 + row}`) };
    const block = { ...tableOf(shuffled, columns, k === 0), table: { target: TARGET, key } };
    return { id, blocks: [{ ...block, rows: 'patients' }] };
  });
  return {
    name: 'columns',
    description: `Three holders of different columns fit blood pressure. Made-up data, with seed ${seed}.`,
    solver: { method: 'masked' },
    links: lineLinks(agents.map(({ id }) => id)),
    agents,
  };
}
