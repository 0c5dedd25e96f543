// A trial at four hospitals, with the models that its paper would have.
import { starLinks } from '../graphs.js';
import { indices, type Problem } from '../problem.js';
import { Random } from '../random.js';

/** Each one's share of the patients, and the logarithm of its own hazard. */
const HOSPITALS = { central: [1.4, 0], east: [0.8, 0.2], north: [1, -0.2], west: [0.8, 0.1] };
const FOLLOW_UP_DAYS = 730;
const SHARE_WITHOUT_BMI = 0.08;

const PLAN = {
  levels: { arm: ['placebo', 'drug'], sex: ['F', 'M'], relapse: ['no', 'yes'] },
  blockDefaults: { missing: 'drop' },
  privacy: { minRows: 10, minCount: 5, minEvents: 3 },
  describe: { variables: ['age', 'sex', 'bmi'], by: 'arm' },
  models: {
    crude: { formula: 'relapse ~ arm', family: 'binomial' },
    adjusted: {
      formula: 'relapse ~ arm + I(age / 10) + sex + site()',
      family: 'binomial',
      compare: 'crude',
    },
    'over 65': { formula: 'relapse ~ arm + sex', family: 'binomial', subset: 'age > 65' },
    survival: {
      formula: 'Surv(days, died) ~ arm + I(age / 10) + sex + strata(site())',
      errors: 'HC0',
    },
  },
} as const;

/** `rows` is the number of patients at a hospital of the usual size. */
export function studyProblem({ rows = 400, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const patientAt = (ownRisk: number) => {
    const [isTreated, isMale] = [0, 1].map(() => Number(random.uniform() < 0.5));
    const age = Math.round(random.normal(62, 11));
    const risk = ownRisk - 0.5 * isTreated + 0.03 * (age - 62) + 0.25 * isMale;
    const days = Math.ceil((-1500 * Math.log(1 - random.uniform())) / Math.exp(risk));
    return {
      arm: PLAN.levels.arm[isTreated],
      sex: PLAN.levels.sex[isMale],
      age,
      bmi: random.uniform() < SHARE_WITHOUT_BMI ? 'NA' : random.normal(27, 4).toFixed(1),
      relapse: random.uniform() < 1 / (1 + Math.exp(0.6 - 1.2 * risk)) ? 'yes' : 'no',
      days: Math.min(days, FOLLOW_UP_DAYS),
      died: Number(days <= FOLLOW_UP_DAYS),
    };
  };
  const agents = Object.entries(HOSPITALS).map(([id, [share, ownRisk]]) => {
    const patients = indices(Math.ceil(share * rows)).map(() => patientAt(ownRisk));
    const names = Object.keys(patients[0]) as (keyof (typeof patients)[number])[];
    const columns = Object.fromEntries(
      names.map((name) => [name, patients.map((patient) => patient[name])]),
    );
    return { id, blocks: [], tables: [{ name: 'patients', keys: {}, columns }] };
  });
  return {
    name: 'trial',
    description: `A trial at four hospitals, with a baseline table and four models. Made-up data, with seed ${seed}.`,
    solver: { method: 'masked' },
    plan: PLAN,
    links: starLinks(Object.keys(HOSPITALS)),
    agents,
  };
}
