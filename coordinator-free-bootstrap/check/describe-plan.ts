import { withRowCounts } from '../../agent/admission/common-ids.js';
import { counted, listSome, printable } from '../../agent/base/wording.js';
import type { Choice } from '../../agent/fit/choose-method.js';
import { isLoopback } from '../../agent/network/transport.js';
import { parseAddress } from '../../agent/topology/address.js';
import { FORMATS } from '../../agent/topology/formats.js';
import { NameSet, namesOf } from '../../agent/topology/name-list.js';
import type { Plan, Sharing } from '../../agent/topology/plan.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import { unknownListOf } from '../../agent/topology/topology.js';
import { tabulate } from '../terminal/table.js';
import { countCommonIds, type DataFacts } from './check-data.js';
import { equationLines, indexedNamesIn, pointLines } from './describe-equations.js';
import { studyLines } from './describe-study.js';
import { disclosureLines, privacyWarnings } from './disclosure.js';
import { doubtsAbout } from './doubts.js';

const MAX_NAMES = 5;
/** A large network has hundreds of groups. Those with relays come first. */
const MAX_GROUPS = 40;

/** What `check` prints: who shares what, what the agent `id` or each learns, and whose files were read. */
export function describePlan(
  plan: Plan,
  method: Choice,
  settings: SolverSettings,
  factsByAgent: ReadonlyMap<string, DataFacts>,
  id?: string,
): string {
  const { topology, ids, unknownCount, diameter } = plan;
  const common = countCommonIds(plan, factsByAgent);
  const unread = topology.agents
    .filter(({ id, blocks }) => blocks.length > 0 && !factsByAgent.has(id))
    .map(({ id }) => id);
  const isOneMachine =
    id === undefined &&
    unread.length === 0 &&
    topology.agents.every(({ address }) => !address || isLoopback(parseAddress(address).host));
  const isIndexed = topology.indexedNames.length > 0;
  const { study } = topology;
  const unknowns = isIndexed
    ? `${unknownCount > 0 ? `${counted(unknownCount, 'plain unknown')} and ` : ''}the unknowns ${indexedNamesIn(topology)}`
    : counted(unknownCount, 'unknown');
  const ifTooWide =
    topology.format && FORMATS[topology.format].wideCutCure
      ? 'Then the run stops, and says how to cut better.'
      : 'Then it is accelerated, for which see check --method accelerated.';
  const sections = [
    [
      `${topology.name}: ${counted(ids.length, 'agent')}, ${counted(topology.links.length, 'link')}` +
        ` (diameter ${diameter}), ${study ? counted(study.models.length, 'model') : unknowns}`,
    ],
    agentLines(plan, factsByAgent),
    equationLines(plan),
    unknownLines(plan),
    pointLines(factsByAgent),
    rowLines(plan, common),
    [
      isIndexed && settings.method === 'auto' && method.name === 'direct'
        ? `Method: direct, unless the sites turn out to share too many ids for it. ${ifTooWide}`
        : `Method: ${method.name}, because ${method.reason}.`,
    ],
    study
      ? studyLines(plan, study, method.name, settings)
      : disclosureLines(plan, method.name, settings, id),
    privacyWarnings(withRowCounts(plan, common), method.name, settings).map(
      (text) => `Warning: ${text}`,
    ),
    doubtsAbout(topology, isOneMachine),
    [
      `${topology.file} is valid.`,
      unread.length > 0
        ? `The files of ${listSome(unread)} were not read: use check --id where they are.`
        : "Every agent's files were read without fault.",
    ],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n');
}

function agentLines({ topology, ids, graph }: Plan, factsByAgent: ReadonlyMap<string, DataFacts>) {
  const neighbours = new Map(ids.map((id, node) => [id, graph[node].map((other) => ids[other])]));
  const rows = topology.agents.map(({ id, blocks }) => {
    const { rows = '-', droppedRows } = factsByAgent.get(id) ?? {};
    return [
      id,
      String(blocks.length),
      topology.study ? '-' : String(new NameSet(blocks.map(unknownListOf)).list.length),
      `${rows}${droppedRows ? ` (${droppedRows} dropped)` : ''}`,
      listSome(neighbours.get(id) ?? []),
    ];
  });
  const unknowns = topology.indexedNames.length > 0 ? 'plain unknowns' : 'unknowns';
  return ['Agents', ...tabulate([['id', 'blocks', unknowns, 'rows', 'neighbours'], ...rows])];
}

function membersOf({ holders, relays }: Sharing, ids: readonly string[]): string[] {
  const names = (nodes: readonly number[]) => listSome(nodes.map((node) => ids[node]));
  return [
    holders.length === ids.length && ids.length > MAX_NAMES ? 'all' : names(holders),
    names(relays) || 'none',
  ];
}

function unknownLines({ groups, ids }: Plan): string[] {
  const shared = groups
    .filter(({ holders }) => holders.length > 1)
    .sort((a, b) => Math.sign(b.relays.length) - Math.sign(a.relays.length));
  if (shared.length === 0) return [];
  const total = shared.reduce((sum, { names }) => sum + names.length, 0);
  const rows = shared
    .slice(0, MAX_GROUPS)
    .map((group) => [listSome(namesOf(group.names), MAX_NAMES), ...membersOf(group, ids)]);
  const rest = shared.length - rows.length;
  return [
    `Shared unknowns (${total})`,
    ...tabulate([['unknowns', 'held by', 'relays'], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more group')}`] : []),
  ];
}

function rowLines(
  { partitions, ids, topology }: Plan,
  common: ReadonlyMap<string, number>,
): string[] {
  if (partitions.length === 0) return [];
  const rows = partitions.map((rows) => [
    rows.name,
    topology.linkedRows.has(rows.name)
      ? `${common.get(rows.name) ?? 'those'} in common, of at most ${rows.rowCount}`
      : String(rows.rowCount),
    ...membersOf(rows, ids),
  ]);
  return ['Shared rows', ...tabulate([['partition', 'rows', 'held by', 'relays'], ...rows])];
}
