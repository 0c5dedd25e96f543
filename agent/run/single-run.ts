import { InputError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import { loadForFit } from '../fit/load-for-fit.js';
import type { Outcome } from '../fit/outcome.js';
import { createSolver } from '../fit/solver.js';
import { Driver, type Links } from '../network/driver.js';
import type { AgentOptions } from '../network/options.js';
import { Session } from '../network/session.js';
import { assembleResult } from '../result/assemble.js';
import { withProbabilities } from '../result/inference.js';
import type { Result } from '../result/result.js';
import { AgentFolder } from '../store/agent-folder.js';
import { type Checkpoint, digestOfBlocks, type Provenance } from '../store/checkpoint.js';
import { type Owner, readWarmStart } from '../store/warm-start.js';
import { type AgentPlan, treeLinksOf } from '../topology/plan-agent.js';

/** Hands a result to the user, as the last step of a run. */
export type Delivery = (result: Result) => Promise<void>;

/** One solve by all the agents: joins a session to this agent's data, checkpoints and result. */
export class SingleRun {
  private readonly driver: Driver<Session>;
  private readonly owner: Owner;
  private readonly folder: AgentFolder | undefined;
  private readonly keepsCheckpoints: boolean;
  private blocks: readonly Block[] = [];
  private provenance!: Provenance;
  private answer: { warmStart: Storable; written: Promise<Result> } | undefined;

  constructor(
    private readonly options: AgentOptions,
    private readonly plan: AgentPlan,
    private readonly links: Links,
  ) {
    const { id, out, checkpoints = true } = options;
    this.owner = { agent: id, topology: plan.whole.digest };
    this.folder = out === undefined ? undefined : new AgentFolder(out, id);
    this.keepsCheckpoints = checkpoints && out !== undefined;
    const host = {
      save: this.keepsCheckpoints ? (checkpoint?: Checkpoint) => this.save(checkpoint) : undefined,
      solved: (outcome: Outcome) => this.solved(outcome),
    };
    this.driver = new Driver(
      links,
      options,
      (wires) => new Session({ ...links, id, tree: treeLinksOf(plan) }, { ...wires, ...host }),
    );
  }

  async run(deliver?: Delivery): Promise<Result> {
    const { driver, folder } = this;
    try {
      // A second copy of an agent must stop before it calls anyone. If it listens, the busy port
      // stops it; if not, the folder's lock must.
      if (!this.links.endpoints.listen) await folder?.open();
      await driver.run((signal) => this.prepare(signal));
      const { warmStart, written } = this.answer as NonNullable<SingleRun['answer']>;
      const result = await written;
      await folder?.writeWarmStart(this.owner, warmStart);
      driver.reporter.report('finished');
      await deliver?.(result);
      // The checkpoint goes last. Until then, the same command can still finish this run.
      await folder?.removeCheckpoint();
      return result;
    } finally {
      await this.answer?.written.catch(() => {});
      await folder?.close();
    }
  }

  private async prepare(signal: AbortSignal): Promise<void> {
    const { plan, options, owner, links } = this;
    const { topology, id, settings, warmStart, privacy } = options;
    const { identity } = links.endpoints.transport;
    await this.folder?.open();
    if (topology.study && warmStart !== undefined)
      throw new InputError(`${topology.file}: a study takes no warm start. Leave it out.`);
    const warm =
      warmStart === undefined ? undefined : await readWarmStart(warmStart, owner, links.method);
    const blocks = await loadForFit(topology, id, settings, {
      values: options.blocks,
      privacy,
      signal,
    });
    this.blocks = blocks;
    const checkpoint = await this.recall(warm?.digest);
    const makeSolver = (state?: Storable) =>
      createSolver({ plan, settings, blocks, warmStart: warm?.start, state, identity, privacy });
    this.driver.handle((session) => session.start(makeSolver, checkpoint));
  }

  private save(checkpoint: Checkpoint | undefined): void {
    const { folder, provenance } = this;
    const startMs = performance.now();
    (checkpoint
      ? folder?.writeCheckpoint(checkpoint, provenance)
      : folder?.removeCheckpoint()
    )?.then(
      () => this.driver.handle((session) => session.saved(performance.now() - startMs)),
      (error) => this.driver.handle((session) => session.saveFailed(error)),
    );
  }

  /** The result is written at once: the wait for a lost neighbour must not hold it back. */
  private solved(outcome: Outcome): void {
    const { settings, local } = this.options;
    const bare = assembleResult(this.plan, settings, this.blocks, outcome);
    const written = withProbabilities(bare).then(async (result) => {
      await this.folder?.writeResult(result, outcome, local !== undefined);
      return result;
    });
    written.catch(() => {});
    this.answer = { warmStart: outcome.warmStart, written };
  }

  private async recall(warmStart = ''): Promise<Checkpoint | undefined> {
    const { folder, owner, options } = this;
    if (!folder || !this.keepsCheckpoints) return undefined;
    const { protocol, settings } = this.links.profile;
    const { start } = options.topology;
    // The starts of equations are data too, since the topology's digest leaves them out.
    const data = digestOfBlocks(this.blocks) + (start.size > 0 ? JSON.stringify([...start]) : '');
    // The site's own limits shape its frames too, and stricter ones must be checked afresh.
    const chosen = JSON.stringify({ ...settings, privacy: options.privacy });
    this.provenance = { ...owner, protocol, settings: chosen, data, warmStart };
    const { checkpoint, problem } = await folder.readCheckpoint(this.provenance);
    const fields = { agent: options.id };
    if (problem) options.log?.warn(fields, `${folder.checkpointFile} ${problem}: beginning again`);
    if (checkpoint) options.log?.info(fields, `continuing from ${folder.checkpointFile}`);
    return checkpoint;
  }
}
