import { chooseMethod } from '../../agent/solver/choice.js';
import { crossingsOf } from '../../agent/solver/direct/crossings.js';
import type { Plan, Sharing } from '../../agent/topology/plan.js';
import { resolveSettings } from '../../agent/topology/resolve-settings.js';
import { unknownsOf } from '../../agent/topology/topology.js';
import { counted, listSome, printable } from '../../agent/wording.js';
import { tabulate } from '../terminal/table.js';
import type { Finding } from './check-data.js';
import { doubtsAbout } from './doubts.js';

const MAX_NAMES = 5;
/** A large network has hundreds of groups. Those with relays come first. */
const MAX_GROUPS = 40;

/** What `check` prints: the agents, who shares what, the relays, and whose files were read. */
export function describePlan(plan: Plan, findings: ReadonlyMap<string, Finding>): string {
  const { topology, ids, unknownCount, diameter } = plan;
  const unread = topology.agents
    .filter(({ id, blocks }) => blocks.length > 0 && !findings.has(id))
    .map(({ id }) => id);
  const sections = [
    [
      `${topology.name}: ${counted(ids.length, 'agent')}, ${counted(topology.links.length, 'link')}` +
        ` (diameter ${diameter}), ${counted(unknownCount, 'unknown')}`,
    ],
    agentLines(plan, findings),
    unknownLines(plan),
    rowLines(plan),
    methodLines(plan),
    doubtsAbout(topology),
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

function agentLines({ topology, ids, graph }: Plan, findings: ReadonlyMap<string, Finding>) {
  const neighbours = new Map(ids.map((id, node) => [id, graph[node].map((other) => ids[other])]));
  const rows = topology.agents.map(({ id, blocks }) => {
    const { rows = '-', droppedRows } = findings.get(id) ?? {};
    return [
      id,
      String(blocks.length),
      String(new Set(blocks.flatMap(unknownsOf)).size),
      `${rows}${droppedRows ? ` (${droppedRows} dropped)` : ''}`,
      listSome(neighbours.get(id) ?? []),
    ];
  });
  return ['Agents', ...tabulate([['id', 'blocks', 'unknowns', 'rows', 'neighbours'], ...rows])];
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
    .map((group) => [listSome(group.names, MAX_NAMES), ...membersOf(group, ids)]);
  const rest = shared.length - rows.length;
  return [
    `Shared unknowns (${total})`,
    ...tabulate([['unknowns', 'held by', 'relays'], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more group')}`] : []),
  ];
}

function rowLines({ partitions, ids }: Plan): string[] {
  if (partitions.length === 0) return [];
  const rows = partitions.map((rows) => [
    rows.name,
    String(rows.rowCount),
    ...membersOf(rows, ids),
  ]);
  return ['Shared rows', ...tabulate([['partition', 'rows', 'held by', 'relays'], ...rows])];
}

function methodLines(plan: Plan): string[] {
  const { name, reason } = chooseMethod(plan, resolveSettings(plan.topology));
  const choice = `Method: ${name}, because ${reason}.`;
  if (name !== 'direct' || plan.ids.length === 1) return [choice];
  const crossings = crossingsOf(plan);
  const rows = [...plan.tree.parent].slice(0, MAX_GROUPS).map(([child, parent]) => {
    const { keptCount, openRowCount, basisCount } = crossings[child];
    const sent = [
      keptCount > 0 && `a summary of ${counted(keptCount, 'unknown')}`,
      openRowCount > 0 &&
        `the span of ${counted(keptCount + basisCount, 'column')} over ${counted(openRowCount, 'shared row')}`,
    ];
    return [
      plan.ids[parent],
      plan.ids[child],
      sent.filter(Boolean).join(', and ') || 'counts and norms',
    ];
  });
  return [choice, ...tabulate([['agent', 'from', 'sees'], ...rows])];
}
