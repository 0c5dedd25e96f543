import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { PointCounts } from '../../agent/admission/indexed-unknowns.js';
import { checkIdCounts, checkOwnCounts, checkRowCounts } from '../../agent/admission/privacy.js';
import { complete } from '../../agent/algebra/work.js';
import { InputError } from '../../agent/base/errors.js';
import { quote } from '../../agent/base/wording.js';
import { type Block, studyPartsOf } from '../../agent/data/block.js';
import { idsInAll, noCommonId } from '../../agent/data/linked-rows.js';
import { isNoteOnUnit } from '../../agent/data/table/quantity.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import { loadForFit } from '../../agent/fit/load-for-fit.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import type { Plan } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import { type AgentSpec, filesOf, linearityOf } from '../../agent/topology/topology.js';
import { checkEquations } from './check-equations.js';
import { checkLimits } from './check-limits.js';
import { faultsOfStudy } from './check-study.js';
import { checkUnits } from './check-units.js';

/** What an agent's files were found to hold. */
export interface DataFacts {
  readonly rows: number;
  readonly droppedRows: number;
  readonly notes: readonly string[];
  /** Only for equations, where every agent's files were read. */
  readonly points?: PointCounts;
  /** The ids of each block of linked rows, with the name of its partition. */
  readonly linked: readonly { readonly partition: string; readonly keys: Block['keys'] }[];
}

/**
 * Reads the files of the agent `id` as it would itself. Without `id` it reads every agent's, unless
 * this looks like one site's machine, or one with no data at all.
 */
export async function checkData(
  plan: Plan,
  settings: SolverSettings,
  id?: string,
): Promise<Map<string, DataFacts>> {
  const { topology } = plan;
  const here = topology.agents.filter((agent) => isHere(agent, topology.folder));
  const wanted = here.length > 1 ? topology.agents : here;
  const factsByAgent = new Map<string, DataFacts>();
  const hasEquations = linearityOf(topology) !== undefined;
  const blocksByAgent = new Map<string, Block[]>();
  const keys = new Map<string, { holder: string; digest: Uint8Array }>();
  const agents = id === undefined ? wanted : [agentNamed(topology, id)];
  const readsAll = agents.length === topology.agents.length;
  for (const agent of agents) {
    const blocks = await loadForFit(topology, agent.id, settings).catch((error) => {
      if (error instanceof InputError && id === undefined && !here.includes(agent)) {
        error.message += " If this machine holds one agent's files only, name it with --id.";
      }
      throw error;
    });
    if (topology.study) {
      blocksByAgent.set(agent.id, blocks);
      factsByAgent.set(agent.id, factsOfStudy(blocks));
      continue;
    }
    blocks.forEach(({ keyDigest: digest }, index) => {
      const { rows, place } = agent.blocks[index];
      if (!digest || rows === undefined) return;
      const first = keys.get(rows) ?? { holder: agent.id, digest };
      keys.set(rows, first);
      if (Buffer.compare(first.digest, digest) === 0) return;
      throw new InputError(
        `${place}: the key column of ${agent.id} holds other ids than that of ${first.holder}. ` +
          `All holders of ${quote(rows)} must have the same ids.` +
          (blocks[index].notes ?? []).map((note) => `\n${note}`).join(''),
      );
    });
    if (topology.privacy && !readsAll) {
      const site = { plan: planAgent(plan, agent.id) };
      checkRowCounts(site, blocks);
      checkIdCounts(site, blocks);
      // Otherwise the counts depend on other sites' rows, and only the run can tell.
      if (!hidesRows(settings.method) && topology.linkedRows.size === 0)
        complete(checkOwnCounts(site, blocks));
    }
    if (hasEquations || topology.privacy) blocksByAgent.set(agent.id, blocks);
    factsByAgent.set(agent.id, {
      rows: blocks.reduce((sum, block) => sum + block.rowCount, 0),
      droppedRows: blocks.reduce((sum, block) => sum + block.droppedRows, 0),
      notes: blocks.flatMap((block) => block.notes ?? []),
      linked: agent.blocks.flatMap(({ rows: partition = '' }, index) =>
        topology.linkedRows.has(partition) ? { partition, keys: blocks[index].keys } : [],
      ),
    });
  }
  const [noted, facts] = [...factsByAgent].find(([, { notes }]) => notes.some(isNoteOnUnit)) ?? [];
  if (noted && facts) {
    const notes = [...facts.notes, ...(await checkUnits(topology, agents))];
    factsByAgent.set(noted, { ...facts, notes });
  }
  if (topology.study) {
    const faults = Array.from(
      faultsOfStudy(plan, settings, blocksByAgent),
      ([title, { message }]) => `${title} would be refused: ${message}`,
    );
    if (faults.length > 0) throw new InputError(faults.join('\n'));
    return factsByAgent;
  }
  if (topology.privacy && readsAll) checkLimits(plan, settings, blocksByAgent);
  for (const [agent, { points, notes }] of hasEquations
    ? checkEquations(topology, settings, blocksByAgent)
    : []) {
    const facts = factsByAgent.get(agent) as DataFacts;
    factsByAgent.set(agent, { ...facts, points, notes: [...facts.notes, ...notes] });
  }
  return factsByAgent;
}

/** Its rows are the most that any part has. */
function factsOfStudy(blocks: readonly Block[]): DataFacts {
  const partsOf = ({ study }: Block) =>
    studyPartsOf(study).flatMap((part) => (part instanceof Error ? [] : part));
  const mostRows = (block: Block) =>
    Math.max(0, ...partsOf(block).map(({ rowNumbers }) => rowNumbers?.length ?? 0));
  const notes = blocks
    .flatMap((block) => [block, ...partsOf(block)])
    .flatMap((part) => ('notes' in part && part.notes) || []);
  return {
    rows: blocks.reduce((sum, block) => sum + mostRows(block), 0),
    droppedRows: 0,
    notes: [...new Set(notes)],
    linked: [],
  };
}

/** How many ids are common, for each linked partition whose holders' files were all read. */
export function countCommonIds(
  plan: Plan,
  factsByAgent: ReadonlyMap<string, DataFacts>,
): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { name, holders } of plan.partitions) {
    const found = holders.map((agent) => factsByAgent.get(plan.ids[agent]));
    if (!plan.topology.linkedRows.has(name) || found.includes(undefined)) continue;
    const lists = found.flatMap((facts) => facts?.linked ?? []);
    const { length } = idsInAll(lists.filter(({ partition }) => partition === name));
    if (length === 0) throw noCommonId(plan.topology, name);
    counts.set(name, length);
  }
  return counts;
}

/** One of its files is there, or a folder for them, so that a missing file is a mistake. */
function isHere(agent: AgentSpec, folder: string): boolean {
  return agent.blocks.flatMap(filesOf).some((file) => {
    const path = resolve(folder, file);
    return existsSync(dirname(path) === folder ? path : dirname(path));
  });
}
