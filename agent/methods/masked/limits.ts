// The cases that masked does not cover. The plan alone shows them, so `check` can say them too.

import { counted, quote } from '../../base/wording.js';
import type { Plan } from '../../topology/plan.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Needs } from '../method.js';
import { layoutOf } from './layout.js';

/** The root's factorisation takes some seconds at this size, and grows with its cube. */
const MAX_UNKNOWNS = 500;
/** G gives a holder an equation in each other column for each of its own. */
const ROWS_PER_COLUMN = 3;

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
  if (settings.trace) return 'masked has no rounds to trace. Use --method accelerated or admm.';
  const shared = partitions.find(({ holders }) => holders.length > 1);
  if (shared && reweighting) {
    return `masked cannot reweight the shared rows ${quote(shared.name)}, as ${reweighting} needs: a row's weight depends on every holder's values. Fit by least squares, ${otherwise}`;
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

/** For limits on privacy. A site's own limits do not count its own columns against it: it is `exempt`. */
export function refusalOfWideHolding(plan: Plan, exempt?: number): string | undefined {
  const [wide] = wideHoldings(plan, exempt);
  return wide && `${wide} Limits on privacy refuse that. Add rows, or fit fewer columns.`;
}

/** One sentence for each holder whose columns are too many for the shared rows. */
function wideHoldings(plan: Plan, exempt?: number): string[] {
  return layoutOf(plan).holdings.flatMap((holdings, partition) => {
    const { name, rowCount } = plan.partitions[partition];
    const filled = holdings.filter(({ columns }) => columns.length > 0);
    const wide = filled.filter(({ columns }) => ROWS_PER_COLUMN * columns.length > rowCount);
    return (filled.length > 1 ? wide : [])
      .filter(({ agent }) => agent !== exempt)
      .map(
        ({ agent, columns }) =>
          `Agent ${quote(plan.ids[agent])} holds ${counted(columns.length, 'column')} for the ${counted(rowCount, 'row')} of ${quote(name)}, more than a third. The pooled totals give it that many equations in each of the other holders' columns.`,
      );
  });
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
export function warningsOf(plan: Plan): string[] {
  const sites = sitesWithOwnRows(plan).map((id) => quote(id));
  const twoSites = `Only two sites, ${sites.join(' and ')}, hold private rows. Each can subtract its own part from the pooled totals, and so learns the other's.`;
  return [...(sites.length === 2 ? [twoSites] : []), ...wideHoldings(plan)];
}
