import { copy } from '../algebra/vectors.js';
import type { Work } from '../algebra/work.js';
import type { AgentPlan, LinkPlan } from '../topology/plan-agent.js';
import type { Channels } from './channels.js';

/** Lock-step rounds, too many to keep in the journal. Only `finish` may change the stage's state. */
export interface Stage {
  isDone(): boolean;
  /** Lays out the step and fills in what this agent sends. It may run again after a restart. */
  prepare(step: Step): Work<void> | undefined;
  /** Adds the terms that depend on neighbours' frames. All have come by now, except the parent's. */
  contribute?(step: Step): void;
  finish(step: Step): void;
}

/**
 * One exchange with the neighbours, one sum over the network, or both at once. The sums ride at
 * the end of the frames on the spanning tree's links, so a link never carries more than one frame
 * each way. The buffers are reused from step to step.
 */
export class Step {
  readonly outgoing: Float64Array[];
  readonly incoming: Float64Array[];
  readonly sendLengths: Int32Array;
  readonly receiveLengths: Int32Array;
  /** This agent's terms before the step, and the network's totals after it. */
  sums: Float64Array = new Float64Array(0);
  sumCount = 0;
  combine: 'add' | 'max' = 'add';
  /** False if the step is a sum alone, at every agent. */
  exchanges = true;

  constructor(linkCount: number) {
    this.outgoing = Array.from({ length: linkCount }, () => new Float64Array(0));
    this.incoming = Array.from({ length: linkCount }, () => new Float64Array(0));
    this.sendLengths = new Int32Array(linkCount);
    this.receiveLengths = new Int32Array(linkCount);
  }

  /** Begins a step that exchanges vectors, and sums `sumCount` numbers that start at 0. */
  open(sumCount = 0, combine: 'add' | 'max' = 'add'): void {
    this.sumCount = sumCount;
    this.combine = combine;
    this.exchanges = true;
    this.sums = withRoom(this.sums, sumCount).fill(0, 0, sumCount);
    for (let link = 0; link < this.outgoing.length; link++) this.size(link, 0);
  }

  openSum(sumCount: number): void {
    this.open(sumCount);
    this.exchanges = false;
  }

  /** Sets the lengths of a link's vectors, and gives the buffer for the one to send. */
  size(link: number, sendLength: number, receiveLength = sendLength): Float64Array {
    this.sendLengths[link] = sendLength;
    this.receiveLengths[link] = receiveLength;
    this.incoming[link] = withRoom(this.incoming[link], receiveLength + this.sumCount);
    this.outgoing[link] = withRoom(this.outgoing[link], sendLength + this.sumCount);
    return this.outgoing[link];
  }
}

function withRoom(buffer: Float64Array, length: number): Float64Array {
  return length <= buffer.length ? buffer : new Float64Array(Math.max(length, 2 * buffer.length));
}

export type Traffic = {
  links: { frames: number; values: number }[];
  sequentialHops: number;
  setupRounds: number;
};

/**
 * Carries a prepared step over the links. With sums, a frame goes up the tree once the children's
 * have come, and down once the total is known. Terms are added in the order of the links, never of
 * arrival, and only the root's total is used, so every agent decides from the same bits.
 */
export class Stepper {
  readonly step: Step;
  private leg: 'start' | 'up' | 'down' = 'start';
  private readonly received: Uint8Array;
  private readonly parent: number;
  private readonly hasCycles: boolean;

  constructor(private readonly plan: AgentPlan) {
    this.step = new Step(plan.links.length);
    this.received = new Uint8Array(plan.links.length);
    this.parent = plan.links.findIndex((link) => link.role === 'parent');
    this.hasCycles = plan.whole.topology.links.length >= plan.whole.ids.length;
  }

  /** Goes as far as the frames at hand allow. True when the step has all that it needs. */
  carry(stage: Stage, channels: Channels): boolean {
    const { step, parent } = this;
    const summing = step.sumCount > 0;
    if (this.leg === 'start') {
      this.received.fill(0);
      this.sendAll(channels, 'other');
      if (!summing) this.sendAll(channels, 'parent');
      if (!summing) this.sendAll(channels, 'child');
      this.leg = 'up';
    }
    if (this.leg === 'up') {
      if (!this.receiveAll(channels, summing ? parent : -1)) return false;
      if (summing) {
        stage.contribute?.(step);
        this.combineChildren();
        this.sendAll(channels, 'parent');
      }
      this.leg = 'down';
    }
    if (!this.receiveAll(channels, -1)) return false;
    if (summing) {
      if (parent >= 0) {
        copy(step.incoming[parent], step.receiveLengths[parent], step.sums, 0, step.sumCount);
      }
      this.sendAll(channels, 'child');
    }
    this.leg = 'start';
    return true;
  }

  /** Adds the frames and hops of the step just carried to `traffic`. */
  count(traffic: Traffic): void {
    const { step, plan } = this;
    for (let link = 0; link < plan.links.length; link++) {
      const length = step.sendLengths[link] + this.sumsOn(link);
      if (length > 0) traffic.links[link].frames++;
      traffic.links[link].values += length;
    }
    if (plan.links.length === 0) return;
    if (step.sumCount > 0) traffic.sequentialHops += 2 * plan.whole.tree.height;
    if (step.exchanges && (step.sumCount === 0 || this.hasCycles)) traffic.sequentialHops++;
  }

  private sumsOn(link: number): number {
    return this.plan.links[link].role === 'other' ? 0 : this.step.sumCount;
  }

  private sendAll(channels: Channels, role: LinkPlan['role']): void {
    const { outgoing, sendLengths, sums } = this.step;
    for (let link = 0; link < outgoing.length; link++) {
      const length = sendLengths[link] + this.sumsOn(link);
      if (this.plan.links[link].role !== role || length === 0) continue;
      copy(sums, 0, outgoing[link], sendLengths[link], this.sumsOn(link));
      channels.send(link, outgoing[link], length);
    }
  }

  private receiveAll(channels: Channels, except: number): boolean {
    const { incoming, receiveLengths } = this.step;
    let complete = true;
    for (let link = 0; link < incoming.length; link++) {
      const length = receiveLengths[link] + this.sumsOn(link);
      if (link === except || length === 0 || this.received[link]) continue;
      if (channels.receive(link, incoming[link], length)) this.received[link] = 1;
      else complete = false;
    }
    return complete;
  }

  private combineChildren(): void {
    const { incoming, receiveLengths, sums, sumCount, combine } = this.step;
    for (let link = 0; link < incoming.length; link++) {
      if (this.plan.links[link].role !== 'child') continue;
      const terms = incoming[link];
      const start = receiveLengths[link];
      for (let k = 0; k < sumCount; k++) {
        sums[k] =
          combine === 'add' ? sums[k] + terms[start + k] : Math.max(sums[k], terms[start + k]);
      }
    }
  }
}
