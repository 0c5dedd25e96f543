// Two results that differ by a few rows give those rows away. So under limits on privacy, an open agent
// goes on with its earlier rows until enough have changed.
import { join } from 'node:path';
import { holdingsOf } from '../admission/holdings.js';
import { Refusal, strictest } from '../admission/limits.js';
import { type RowSets, rowSetsOf, UsedRows } from '../admission/used-rows.js';
import { InputError } from '../base/errors.js';
import { counted } from '../base/wording.js';
import type { Block } from '../data/block.js';
import { hidesRows } from '../fit/choose-method.js';
import type { AgentOptions } from '../network/options.js';
import type { Data } from '../open/host.js';
import type { RowHistory } from '../script/context.js';
import { appendUsedRows, readUsedRows, USED_ROWS_FILE } from '../store/used-rows-file.js';
import { makePlan } from '../topology/plan.js';
import { type AgentPlan, planAgent } from '../topology/plan-agent.js';

const UNGUARDED =
  'Two results that differ by one row give that row away. Set privacy: {minRows: 10}, and a site holds a change back until that many rows differ.';

export class ChangeGuard implements RowHistory {
  /** Undefined where there is no limit. */
  private readonly used: UsedRows | undefined;
  private readonly file: string | undefined;
  /** The last that were let through. */
  private offered: { readonly blocks: readonly Block[]; readonly sets: RowSets } | undefined;

  /** Only where there is a limit, since a large plan is slow to make. */
  private plan: AgentPlan | undefined;

  constructor(private readonly options: AgentOptions) {
    const { topology, id, out, privacy, local, log } = options;
    const { minRows, minCount, minEvents } = strictest([topology.privacy, privacy]);
    const least = minRows || minCount || minEvents;
    this.used = least > 0 ? new UsedRows(least) : undefined;
    this.file = this.used && out !== undefined ? join(out, id, USED_ROWS_FILE) : undefined;
    for (const [part, sketch] of this.file ? readUsedRows(this.file) : [])
      this.used?.add(part, sketch);
    // A launcher shows all its agents' warnings, so one will do.
    if (this.isExposed && (!local || id === topology.agents[0].id))
      log?.warn({ agent: id }, UNGUARDED);
  }

  /** Whether blocks must be loaded with `sketchRows`. */
  get isActive(): boolean {
    return this.used !== undefined;
  }

  /** Why these blocks cannot be used yet, if they cannot. */
  objectionTo(blocks: readonly Block[]): string | undefined {
    return this.used && this.objection(this.used, this.setsOf(blocks));
  }

  /** What the next solve gets: these blocks, or the earlier ones with a note. */
  pass(blocks: readonly Block[]): Data {
    if (!this.used) {
      const isPromised = this.isExposed && hidesRows(this.options.settings.method);
      return { blocks: isPromised ? withNote(blocks, UNGUARDED) : blocks };
    }
    const sets = this.setsOf(blocks);
    const objection = this.objection(this.used, sets);
    if (!objection) this.offered = { blocks, sets };
    if (!this.offered) return { error: new InputError(objection) };
    return { blocks: objection ? withNote(this.offered.blocks, objection) : blocks };
  }

  check(plan: AgentPlan, blocks: readonly Block[], rowScales?: Float64Array): RowSets {
    if (!this.used) return new Map();
    const shared = holdingsOf(plan, blocks, rowScales).filter(
      ({ spec }) => spec.rows !== undefined,
    );
    const sets = rowSetsOf(shared, rowScales ? 'weighted' : 'linked');
    const count = this.used.smallChange(sets);
    if (count === 0) return sets;
    throw new Refusal(
      { plan },
      `the shared rows that count differ in only ${counted(count, 'row')} from those of an earlier solve`,
      ', which the two results would give away',
      `Wait until ${this.used.least} do.`,
    );
  }

  use(plan: AgentPlan, blocks: readonly Block[], rowScales: Float64Array): void {
    const all = [this.offered?.sets, this.check(plan, blocks), this.check(plan, blocks, rowScales)];
    for (const [part, sketch] of all.flatMap((sets) => [...(sets ?? [])])) {
      if (this.used?.add(part, sketch) && this.file) appendUsedRows(this.file, part, sketch);
    }
  }

  private get isExposed(): boolean {
    return !this.used && this.options.topology.agents.length > 1;
  }

  private setsOf(blocks: readonly Block[]): RowSets {
    this.plan ??= planAgent(makePlan(this.options.topology), this.options.id);
    return rowSetsOf(holdingsOf(this.plan, blocks), 'read');
  }

  private objection(used: UsedRows, sets: RowSets): string | undefined {
    const count = used.smallChange(sets);
    if (count === 0) return undefined;
    const meanwhile = this.offered
      ? 'The earlier rows stay in use.'
      : `To take part before then, restore the earlier rows, or accept that and remove ${this.file}.`;
    return `${this.options.id} holds back a change of ${counted(count, 'row')}, which two results would give away, until ${used.least} (minRows) differ from every set that it has used. ${meanwhile}`;
  }
}

function withNote(blocks: readonly Block[], note: string): Block[] {
  return blocks.map((block, k) =>
    k === 0 ? { ...block, notes: [...(block.notes ?? []), note] } : block,
  );
}
