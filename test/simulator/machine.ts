import { ok } from 'node:assert';
import type { Storable } from '../../agent/base/storable.js';
import type { Block } from '../../agent/data/block.js';
import { createSolver, maxFrameValues } from '../../agent/fit/solver.js';
import { Milestone } from '../../agent/network/controls.js';
import { decodeFrame, type Frame, maxFrameBytes } from '../../agent/network/frames.js';
import { PULSE_MS } from '../../agent/network/limits.js';
import { type Host, Session } from '../../agent/network/session.js';
import { assembleResult } from '../../agent/result/assemble.js';
import type { Result } from '../../agent/result/result.js';
import {
  type Checkpoint,
  decodeCheckpoint,
  digestOfBlocks,
  encodeCheckpoint,
  type Provenance,
} from '../../agent/store/checkpoint.js';
import { type AgentPlan, treeLinksOf } from '../../agent/topology/plan-agent.js';
import { Station } from './station.js';
import type { World } from './world.js';

/** An agent's machine: a disk that lasts, and a process that runs the production session. */
export class Machine extends Station<Session> {
  checkpointFile: Buffer | undefined;
  /** The first checkpoint ever written, as a backup might hold it. */
  backup: Buffer | undefined;
  isDiskFull = false;
  result: Result | undefined;
  /** How the last process ended, unless it was killed. */
  exit: { error?: unknown } | undefined;
  readonly warnings: string[] = [];
  /** Called when a process ends by itself. */
  onExit = () => {};
  /** The connections that it closed because of what they sent. */
  refusals = 0;
  /** What `checkpointFile` holds, if this process can use it. */
  private onDisk: Checkpoint | undefined;
  /** A write under way. With no file, it is a removal. */
  private writing: { file: Buffer | undefined } | undefined;
  /** Whether the last incarnation that it announced had finished, so that others may count on it. */
  private hasAnnouncedFinish = false;
  private readonly maxFrameBytes: number;

  constructor(
    private readonly world: World,
    readonly plan: AgentPlan,
    /** An error stands for data that cannot be read. */
    public blocks: readonly Block[] | Error,
  ) {
    super(world);
    this.maxFrameBytes = maxFrameBytes(maxFrameValues(plan, world.settings));
  }

  get id(): string {
    return this.plan.spec.id;
  }

  start(): void {
    if (this.session) return;
    const { world, plan, blocks, id } = this;
    const { settings, conditions } = world;
    const provenance = {
      protocol: 1,
      agent: id,
      topology: '',
      settings: '',
      warmStart: '',
      data: '',
    };
    const neighbours = plan.links.map((link) => link.neighbour);
    const options = { ...conditions, id, neighbours, tree: treeLinksOf(plan) };
    this.session = new Session(options, this.host(provenance));
    this.exit = undefined;
    this.isWorkQueued = false;
    this.later(world.pauseMs(PULSE_MS), (session) => {
      if (blocks instanceof Error) return session.fail(blocks);
      provenance.data = digestOfBlocks(blocks);
      const stored = this.checkpointFile && decodeCheckpoint(this.checkpointFile, provenance);
      const makeSolver = (state?: Storable) =>
        createSolver({ plan, settings, blocks, state, random: world.drawSecret });
      this.onDisk = stored?.checkpoint;
      session.start(makeSolver, this.onDisk);
    });
    const tick = (session: Session) => {
      this.later(PULSE_MS, tick);
      session.elapse(PULSE_MS);
    };
    this.later(PULSE_MS, tick);
    for (const { cable } of this.cables) cable.dial();
  }

  /** kill -9. A write under way has either been renamed into place or not. */
  kill(): void {
    if (this.writing && this.world.chance(0.5)) this.checkpointFile = this.writing.file;
    this.leave(false);
  }

  /** Its checkpoint is gone, damaged or old. */
  loseState(): void {
    this.world.hasLateLoss ||= this.hasAnnouncedFinish;
  }

  private leave(withCare: boolean): void {
    const isForgetful = this.world.conditions.withoutCheckpoints.includes(this.id);
    if (isForgetful && (!withCare || this.exit?.error)) this.loseState();
    this.session = this.writing = undefined;
    for (const { cable, side } of this.cables) cable.close(side, withCare);
  }

  private host(provenance: Provenance): Host {
    const { world, cables } = this;
    const isForgetful = world.conditions.withoutCheckpoints.includes(this.id);
    return {
      transmit: (link, frame) => {
        if (frame.length > this.maxFrameBytes) throw new Error('a frame is over its bound');
        this.watch(link, frame, isForgetful);
        cables[link].cable.send(cables[link].side, frame);
      },
      disconnect: (link) => {
        this.refusals++;
        cables[link].cable.close(cables[link].side, false);
      },
      save: isForgetful ? undefined : (checkpoint) => this.save(checkpoint, provenance),
      newIncarnationId: () =>
        `${++world.incarnations}:${Buffer.from(world.drawSecret(8)).toString('hex')}`,
      warn: (message) => this.warnings.push(message),
      solved: (outcome) => {
        this.result = assembleResult(this.plan, world.settings, this.blocks as Block[], outcome);
        world.solved();
      },
      ended: (failure) => {
        this.exit = { error: failure?.error };
        if (!failure) this.checkpointFile = undefined;
        this.leave(true);
        this.onExit();
      },
    };
  }

  private watch(link: number, bytes: Buffer, isForgetful: boolean): void {
    const frame = decodeFrame(bytes);
    if (frame.type === 'receipt') this.hasAnnouncedFinish = frame.milestone > Milestone.running;
    if (!isForgetful) this.checkPromises(link, frame);
  }

  /** An agent may acknowledge, announce and take only what its disk would let it stand by. */
  private checkPromises(link: number, frame: Frame): void {
    const incarnation = this.session?.incarnation;
    const onDisk = this.onDisk?.incarnation === incarnation?.id ? this.onDisk : undefined;
    ok(frame.type !== 'malformed');
    ok(frame.acknowledged <= (onDisk?.streams[link].taken ?? 0), 'an early acknowledgement');
    ok(
      frame.type !== 'receipt' || frame.milestone === Milestone.running || onDisk?.stage,
      'an early announcement',
    );
    ok(onDisk || !incarnation?.streams[link].taken, 'a frame taken before the bonds were safe');
  }

  private save(checkpoint: Checkpoint | undefined, provenance: Provenance): void {
    if (this.writing) throw new Error('two checkpoints are being written at once');
    const file = checkpoint && Buffer.concat(encodeCheckpoint(checkpoint, provenance));
    const costMs = this.world.pauseMs(this.world.conditions.diskMs);
    this.writing = { file };
    this.later(costMs, (session) => {
      this.writing = undefined;
      if (this.isDiskFull) return session.saveFailed(new Error('the disk is full'));
      this.checkpointFile = file;
      this.backup ??= file;
      this.onDisk = checkpoint;
      session.saved(costMs);
    });
  }
}
