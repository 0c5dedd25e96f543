// Fits at three holders, each in two versions that have the same pooled totals in every pass.
import { parseTopology } from '../../../../agent/topology/parse.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';

export const HOLDERS = ['a', 'b', 'c'];
/** So far from 0 that R² needs the squares about the mean, which must come from G alone. */
const MEAN = 5000;

const own = (terms: string) => ({ formula: terms });
const privacy = { minCount: 5 };

/** Each holder has a column of any `sharedRows`, and private rows if the study has a block for them. */
export const STUDIES = {
  mixed: { sharedRows: 192, own: own('y ~ x0 + x1 + x2 + rare'), keys: { privacy } },
  weighted: {
    sharedRows: 200,
    isWeighted: true,
    hasIndicators: true,
    own: own('y ~ x0 + x1 + x2'),
    keys: { privacy },
  },
  sliced: { sharedRows: 14_000 },
  linked: { sharedRows: 20, isLinked: true },
  open: { sharedRows: 12, own: own('y ~ x0 + x1 + x2'), isOpen: true },
  deficient: { own: own('y ~ x0 + I(2 * x0)') },
  binomial: {
    own: own('ill ~ x0'),
    solver: { family: 'binomial' },
    keys: { privacy: { minEvents: 2 } },
  },
  poisson: { own: own('x1 ~ x0'), solver: { family: 'poisson' } },
  huber: { own: own('wild ~ x0'), solver: { loss: 'huber' }, keys: { privacy: { minEvents: 2 } } },
  nonlinear: {
    own: { equation: 'wild ~ b1 * exp(b2 * x0)' },
    solver: { loss: 'huber' },
    keys: { start: { b1: 40, b2: 0 } },
  },
  trial: {
    own: {},
    keys: {
      privacy,
      describe: { variables: ['x0', 'rare'], by: 'I(ill == 1)' },
      models: {
        cox: { formula: 'Surv(x1, ill) ~ x0 + x2 + strata(site())', errors: 'HC0' },
        crude: { formula: 'x1 ~ x0 + offset(log(x2))', family: 'negbin', cluster: 'x2' },
        older: { formula: 'y ~ x0', subset: 'x1 > 40', errors: 'HC3' },
      },
    },
  },
};

export function topologyOn(study, line: string[]) {
  const { sharedRows, isLinked, isWeighted } = study;
  const shared = (k) => ({
    rows: 'people',
    formula: k === 0 ? 'y ~ x0' : `~ x${k}`,
    ...(isLinked && { key: 'id' }),
    ...(isWeighted && k === 0 && { weight: { column: 'w' } }),
  });
  const blocksOf = (k) => [sharedRows && shared(k), study.own].filter(Boolean);
  return parseTopology({
    ...study.keys,
    solver: { method: 'masked', ...study.solver },
    sharedRows: sharedRows && { people: isLinked ? { atMost: sharedRows + 4 } : sharedRows },
    links: line.slice(1).map((id, k) => [line[k], id]),
    agents: Object.fromEntries(
      line.map((id) => [id, { blocks: HOLDERS.includes(id) ? blocksOf(HOLDERS.indexOf(id)) : [] }]),
    ),
  });
}

/** With an `observer`, the twin that it cannot tell apart. Whole numbers make totals exact in any order. */
export function valuesFor(study, observer?: string) {
  const random = new Random(3);
  const whole = () => 2 + Math.floor(97 * random.uniform());
  const further = () => (study.hasIndicators ? whole() % 2 : whole());
  const people = (count, rareCount = 0) =>
    indices(count).map((row) => ({
      ...{ x0: whole(), x1: further(), x2: further(), y: MEAN + whole() + (study.shift ?? 0) },
      ...{ ill: row % 2, rare: row < rareCount ? whole() : 0, w: Number(row !== 9) },
      wild: whole() + (row < 4 ? 400 * (-1) ** row : 0),
    }));
  const shared = people(study.sharedRows ?? 6);
  // Holder k cannot tell rows 2k and 2k + 1 apart.
  for (const k of indices(3)) shared[2 * k + 1][`x${k}`] = shared[2 * k][`x${k}`];
  shared[0].y = shared[1].y;
  const owns = indices(3).map((k) => people(24 + 2 * k, k + 1));
  if (observer) {
    // The others swap those two people, and two sites swap their private rows.
    const k = Math.max(0, HOLDERS.indexOf(observer));
    [shared[2 * k], shared[2 * k + 1]] = [shared[2 * k + 1], shared[2 * k]];
    const [i, j] = indices(3).filter((other) => other !== k);
    [owns[i], owns[j]] = [owns[j], owns[i]];
  }
  const blocksOf = (id, k) => {
    // Someone whom nobody else has may have any values.
    const stranger = {
      id: `only ${id}`,
      x0: 3,
      x1: 4,
      x2: 5,
      w: 1,
      y: observer && observer !== id ? 6 : 7,
    };
    const listed = [
      ...shared.map((row, at) => ({ ...row, id: `p${at}` })),
      ...(study.isLinked ? [stranger] : []),
    ];
    return [
      study.sharedRows && tableOf(listed, ['id', `x${k}`, ...(k === 0 ? ['y', 'w'] : [])]),
      study.own && tableOf(owns[k], Object.keys(owns[k][0])),
    ].filter(Boolean);
  };
  return Object.fromEntries(HOLDERS.map((id, k) => [id, blocksOf(id, k)]));
}

const tableOf = (rows, names: string[]) => ({
  table: Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])])),
});
