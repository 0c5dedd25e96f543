import { counted, listSome } from '../../agent/base/wording.js';
import { indexedName } from '../../agent/formula/equations.js';
import { FORMATS } from '../../agent/topology/formats.js';
import { type Plan, unknownNames } from '../../agent/topology/plan.js';
import { equationsIn, linearityOf, type Topology } from '../../agent/topology/topology.js';
import { tabulate } from '../terminal/table.js';
import type { DataFacts } from './check-data.js';

const MAX_EQUATIONS = 12;

/** `x[ID], y[ID]` */
export const indexedNamesIn = ({ indexedNames }: Topology, except?: string): string =>
  listSome(indexedNames.filter((name) => name !== except).map((name) => indexedName(name, 'ID')));

export function equationLines(plan: Plan): string[] {
  const { topology, unknownCount } = plan;
  const linearity = linearityOf(topology);
  if (!linearity) return [];
  const all = equationsIn(topology).flatMap(({ equations }) => equations);
  const texts = [...new Map(all.map(({ sides, text }) => [String(sides), text])).values()];
  const rest = texts.length - MAX_EQUATIONS;
  return [
    `Equations (${linearity}, so ${linearity === 'linear' ? 'the answer does not depend on' : 'they are solved in passes from'} the starts)`,
    ...(topology.format ? [`  ${FORMATS[topology.format].description}`] : []),
    ...texts.slice(0, MAX_EQUATIONS).map((text) => `  ${text}`),
    ...(rest > 0 ? [`  and ${counted(rest, 'more equation')}`] : []),
    ...(unknownCount > 0 ? [`  Plain unknowns: ${listSome(unknownNames(plan))}.`] : []),
    ...(topology.indexedNames.length > 0
      ? [
          `  Indexed unknowns: ${indexedNamesIn(topology)}. At the start of a run, the agents find which ids they share.`,
        ]
      : []),
  ];
}

export function pointLines(factsByAgent: ReadonlyMap<string, DataFacts>): string[] {
  const counts = [...factsByAgent].flatMap(([id, { points }]) =>
    points?.used ? { id, ...points } : [],
  );
  if (counts.length < 2) return [];
  // A lone site with rows has nobody to share with, whoever lists its points.
  const hasCompany = [...factsByAgent.values()].filter(({ rows }) => rows > 0).length > 1;
  const apart = counts.filter(({ shared }) => hasCompany && shared === 0).map(({ id }) => id);
  return [
    'Points',
    ...tabulate([
      ['agent', 'points', 'shared with others'],
      ...counts.map(({ id, used, shared }) => [id, `${used}`, `${shared}`]),
    ]),
    ...(apart.length > 0
      ? [
          `Warning: no other site uses any point of ${listSome(apart)}. If one should, see that all write the ids alike.`,
        ]
      : []),
  ];
}
