// The guards on privacy as a run would apply them, where every site's files are at hand.
import { withRowCounts } from '../../agent/admission/common-ids.js';
import { groupsOf } from '../../agent/admission/groups.js';
import { holdingsOf } from '../../agent/admission/holdings.js';
import { limitsOf } from '../../agent/admission/limits.js';
import {
  checkCounts,
  checkDemands,
  checkIdCounts,
  checkOwnCounts,
  checkRowCounts,
  rowDemands,
} from '../../agent/admission/privacy.js';
import { joined } from '../../agent/algebra/vectors.js';
import { complete } from '../../agent/algebra/work.js';
import type { Block } from '../../agent/data/block.js';
import { idsInAll, keepRowsOf } from '../../agent/data/linked-rows.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import {
  refuseSharpColumns,
  sharpColumnsOf,
  wideHoldings,
} from '../../agent/methods/masked/subset-sums.js';
import { modelFor } from '../../agent/models/table.js';
import type { Plan } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import type { SolverSettings } from '../../agent/topology/settings.js';

type BlocksByAgent = ReadonlyMap<string, readonly Block[]>;

/** Throws the Refusal that a run would end with. What only the passes show, such as outliers, is not tried. */
export function checkLimits(given: Plan, settings: SolverSettings, read: BlocksByAgent): void {
  const sites = sitesOf(given, read);
  for (const site of sites) {
    checkRowCounts(site, site.blocks, site.rowScales);
    checkIdCounts(site, site.blocks);
  }
  if (!hidesRows(settings.method)) {
    for (const site of sites) {
      complete(checkOwnCounts(site, site.blocks));
      if (site.rowScales.includes(0)) complete(checkOwnCounts(site, site.blocks, site.rowScales));
    }
    return;
  }
  const [site] = sites;
  const { whole } = site.plan;
  const scope = { site, limits: limitsOf(site), isPooled: true };
  const holdings = sites.map(({ plan, blocks, rowScales }) => holdingsOf(plan, blocks, rowScales));
  refuseSharpColumns(site, wideHoldings(whole));
  for (const [k, one] of sites.entries())
    refuseSharpColumns(one, sharpColumnsOf(one.plan, holdings[k]));
  if (sites.some(({ rowScales }) => rowScales.includes(0))) {
    // A run first counts before the holders know each other's weights.
    const unweighted = sites.flatMap(({ plan, blocks }) => holdingsOf(plan, blocks));
    checkDemands(scope, unweighted, rowDemands(groupsOf(whole), scope.limits));
  }
  const { reweighting } = modelFor(whole.topology, settings).needs(whole);
  complete(checkCounts(scope, holdings.flat(), reweighting !== undefined));
}

/** Each agent as it is once the ids are linked, and the weights agreed. */
function sitesOf(given: Plan, read: BlocksByAgent) {
  const { agents, linkedRows } = given.topology;
  const all = agents.flatMap(({ id, blocks: specs }) =>
    specs.map(({ rows = '' }, k) => ({ id, rows, block: (read.get(id) as Block[])[k] })),
  );
  const blocksOf = (name: string) => all.filter(({ rows }) => rows === name);
  const counts = new Map<string, number>();
  for (const name of linkedRows) {
    const ids = new Set(idsInAll(blocksOf(name).map(({ block }) => block)));
    counts.set(name, ids.size);
    for (const one of blocksOf(name)) one.block = keepRowsOf(one.block, ids);
  }
  const whole = withRowCounts(given, counts);
  return agents.map(({ id }) => {
    const plan = planAgent(whole, id);
    const scales = plan.partitions.map(
      ({ shared: { name, rowCount } }) =>
        blocksOf(name).find(({ block }) => block.rowScales)?.block.rowScales ??
        new Float64Array(rowCount).fill(1),
    );
    const blocks = all.filter((one) => one.id === id).map(({ block }) => block);
    return { plan, blocks, rowScales: joined(scales) };
  });
}
