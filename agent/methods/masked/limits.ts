// The cases that masked does not cover. The plan alone shows them, so `check` can say them too.

import { counted, quote } from '../../base/wording.js';
import type { Plan } from '../../topology/plan.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Needs } from '../method.js';
import { layoutOf } from './layout.js';
import { refusalOfWideHolding, wideHoldings } from './subset-sums.js';

/** The root's factorisation takes some seconds at this size, and grows with its cube. */
const MAX_UNKNOWNS = 500;

export function refusalOf(
  plan: Plan,
  settings: SolverSettings,
  { reweighting }: Needs,
): string | undefined {
  const { topology, unknownCount, partitions, ids } = plan;
  const otherwise = 'or use --method direct with partners whom you trust.';
  const [indexed] = topology.indexedNames;
  if (indexed !== undefined) {
    return `masked serves plain unknowns alone: to find which of ${quote(`${indexed}[…]`)} they share, the sites must compare their ids. Give each unknown a name under start, ${otherwise}`;
  }
  if (unknownCount > MAX_UNKNOWNS) {
    return `masked serves up to ${counted(MAX_UNKNOWNS, 'unknown')}, and there are ${unknownCount}. Fit fewer, ${otherwise}`;
  }
  if (topology.quorum !== undefined) {
    return `masked cannot serve with a quorum: the totals with and without an agent differ by that agent's own. Remove quorum, ${otherwise}`;
  }
  if (settings.reject > 0) {
    return `masked cannot reject rows: the totals with and without a row differ by that row's own. Leave out reject, ${otherwise}`;
  }
  if (settings.trace) return 'masked has no rounds to trace. Use --method accelerated or admm.';
  const shared = partitions.find(({ holders }) => holders.length > 1);
  if (shared && reweighting) {
    return `masked cannot reweight the shared rows ${quote(shared.name)}, as ${reweighting} needs: a row's weight depends on every holder's values. No method hides the columns in such a fit. Fit by least squares, or accept that among partners whom you trust, with --method direct.`;
  }
  const alone = layoutOf(plan).pairs.find(({ helper }) => helper === undefined);
  if (!alone) return topology.privacy && refusalOfWideHolding(plan);
  const helper = ['helper', 'helper2', 'helper3'].find((id) => !ids.includes(id));
  return [
    `masked needs a third agent to help the two holders of ${quote(partitions[alone.partition].name)}. It holds no data, and sees only noise. Add these lines, and have a third party run it:`,
    'links:',
    ...ids.map((id) => `  - [${JSON.stringify(id)}, ${helper}]`.replace(/"([a-z]\w*)"/i, '$1')),
    'agents:',
    `  ${helper}: {blocks: []}`,
  ].join('\n');
}

/** The sites with rows that no other holds: private ones, or a partition's, if it has one holder. */
export function sitesWithOwnRows({ topology, partitions }: Plan): string[] {
  const shared = new Set(
    partitions.flatMap(({ name, holders }) => (holders.length > 1 ? name : [])),
  );
  return topology.agents
    .filter(({ blocks }) => blocks.some(({ rows }) => rows === undefined || !shared.has(rows)))
    .map(({ id }) => id)
    .sort();
}

/** Where the pooled totals themselves tell too much. */
export const warningsOf = (plan: Plan): string[] => [
  ...twoSiteWarnings(plan),
  ...wideHoldings(plan),
];

export function twoSiteWarnings(plan: Plan): string[] {
  const sites = sitesWithOwnRows(plan).map((id) => quote(id));
  const twoSites = `Only two sites, ${sites.join(' and ')}, hold private rows. Each can subtract its own part from the pooled totals, and so learns the other's.`;
  return sites.length === 2 ? [twoSites] : [];
}
