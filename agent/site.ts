import { assembleResult } from './assemble-result.js';
import type { Block } from './data/block.js';
import { withProbabilities } from './inference.js';
import { loadForFit } from './load-for-fit.js';
import type { Job } from './network/driver.js';
import { type Terms, termsOf } from './network/handshake.js';
import type { AgentOptions } from './options.js';
import { chooseMethod } from './solver/choice.js';
import type { Outcome, Storable } from './solver/contract.js';
import { createSolver } from './solver/solver.js';
import { AgentFolder } from './store/agent-folder.js';
import { type Checkpoint, digestOfBlocks, type Ties } from './store/checkpoint.js';
import type { Result } from './store/result.js';
import { sideFilesOf } from './store/side-files.js';
import { type Owner, readWarmStart, writeWarmStart } from './store/warm-start.js';
import type { AgentPlan } from './topology/plan-agent.js';

/** The agent's own data and files. */
export class Site {
  readonly terms: Terms;
  readonly keepsCheckpoints: boolean;
  private readonly owner: Owner;
  private readonly folder: AgentFolder | undefined;
  private blocks: readonly Block[] = [];
  private ties!: Ties;
  private answer!: { warmStart: Storable; written: Promise<Result> };
  private writes: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly options: AgentOptions,
    private readonly plan: AgentPlan,
  ) {
    const { id, settings, local, out, checkpoints = true } = options;
    this.terms = termsOf(id, plan.whole.digest, settings, local?.token);
    this.owner = { agent: id, topology: plan.whole.digest };
    this.folder = out === undefined ? undefined : new AgentFolder(out, id);
    this.keepsCheckpoints = checkpoints && out !== undefined;
  }

  /** Also finds out now, not after the solve, that nothing can be written. */
  async lock(): Promise<void> {
    await this.folder?.lock.hold();
  }

  async unlock(): Promise<void> {
    await this.writes;
    await this.folder?.lock.release();
  }

  async prepare(signal: AbortSignal): ReturnType<Job['prepare']> {
    const { plan, options } = this;
    const { topology, id, settings, warmStart } = options;
    await this.lock();
    const warm =
      warmStart === undefined
        ? undefined
        : await readWarmStart(warmStart, this.owner, chooseMethod(plan.whole, settings).name);
    const blocks = await loadForFit(topology, id, settings, { values: options.blocks, signal });
    this.blocks = blocks;
    return {
      makeSolver: (state) =>
        createSolver({ plan, settings, blocks, warmStart: warm?.start, state }),
      checkpoint: await this.recall(warm?.digest),
    };
  }

  async save(checkpoint: Checkpoint): Promise<void> {
    await this.folder?.writeCheckpoint(checkpoint, this.ties);
  }

  /** The result is written at once: the wait for a lost neighbour must not hold it back. */
  solved(outcome: Outcome): void {
    const { settings, local } = this.options;
    const bare = assembleResult(this.plan, settings, this.blocks, outcome);
    const written = this.writes.then(async () => {
      const result = await withProbabilities(bare);
      await this.folder?.writeResult(
        result,
        outcome.trace,
        await sideFilesOf(result, outcome, local !== undefined),
      );
      return result;
    });
    this.writes = written.catch(() => {});
    this.answer = { warmStart: outcome.warmStart, written };
  }

  /** The checkpoint goes last. Until then, the same command can still finish this run. */
  async finish(): Promise<Result> {
    const { warmStart, written } = this.answer;
    const { out } = this.options;
    const result = await written;
    await this.lock();
    if (out !== undefined) await writeWarmStart(out, this.owner, warmStart);
    await this.folder?.removeCheckpoint();
    return result;
  }

  private async recall(warmStart = ''): Promise<Checkpoint | undefined> {
    const { folder, owner, terms, options } = this;
    if (!folder || !this.keepsCheckpoints) return undefined;
    this.ties = {
      ...owner,
      protocol: terms.protocol,
      settings: JSON.stringify(terms.settings),
      data: digestOfBlocks(this.blocks),
      warmStart,
    };
    const { checkpoint, problem } = await folder.readCheckpoint(this.ties);
    const fields = { agent: options.id };
    if (problem) options.log?.warn(fields, `${folder.checkpointFile} ${problem}: beginning again`);
    if (checkpoint) options.log?.info(fields, `continuing from ${folder.checkpointFile}`);
    return checkpoint;
  }
}
