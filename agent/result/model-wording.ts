// What a result says of its formula, so that it can be read without the topology.
import type { Design } from '../formula/design.js';
import { textOf } from '../formula/expression.js';
import { modelFor } from '../models/table.js';
import type { SolverSettings } from '../topology/settings.js';
import { designsIn, equationsIn, isRegression, type Topology } from '../topology/topology.js';
import type { ModelWording } from './result.js';

export function wordingOf(topology: Topology, settings: SolverSettings): ModelWording {
  const { ratio } = modelFor(topology, settings);
  if (!isRegression(topology)) return ratio ? { ratio } : {};
  const designs = designsIn(topology).toSorted((a, b) => Number(!a.response) - Number(!b.response));
  const texts = [
    ...designs.map(({ formula }) => formula),
    ...equationsIn(topology).flatMap(({ equations }) => equations.map(({ text }) => text)),
  ];
  const baselines = designs.flatMap(baselinesOf);
  const event = ratio !== 'rate' && designs[0] && eventOf(designs[0], ratio !== undefined);
  return {
    formula: [...new Set(texts)].join('; '),
    ...(ratio && { ratio }),
    ...(event && { event }),
    ...(baselines.length > 0 && { baselines: Object.fromEntries(baselines) }),
  };
}

export const textOfBaselines = ({ baselines = {} }: ModelWording): string =>
  Object.entries(baselines)
    .map((pair) => pair.join('='))
    .join(', ');

function baselinesOf({ terms, variables }: Design): [string, string][] {
  return terms.flat().flatMap(({ variable, firstLevel }): [string, string][] => {
    const { name, levels, isCondition } = variables[variable];
    return levels && firstLevel === 1 && !isCondition ? [[name, levels[0]]] : [];
  });
}

/** What counts as 1. A plain number has no such thing, unless it is known to be yes or no. */
function eventOf({ response, failures }: Design, isYesOrNo: boolean): string | undefined {
  if (!response) return undefined;
  const { expression, levels, isCondition } = response;
  const text = expression.kind === 'column' ? expression.name : textOf(expression);
  if (isCondition || failures !== undefined) return text;
  if (levels) return `${text}=${levels[1]}`;
  return isYesOrNo ? `${text}=1` : undefined;
}
