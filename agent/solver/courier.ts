import type { AgentPlan, LinkPlan } from '../topology/plan-agent.js';
import type { Channels } from './contract.js';
import type { Stage, Step } from './step.js';
import { copy } from './vectors.js';

export type Traffic = { links: { frames: number; values: number }[]; sequentialHops: number };

/**
 * Carries a prepared step over the links. With sums, a frame goes up the tree once the children's
 * have come, and down once the total is known. Terms are added in the order of the links, never of
 * arrival, and only the root's total is used, so every agent decides from the same bits.
 */
export class Courier {
  private leg: 'start' | 'up' | 'down' = 'start';
  private readonly received: Uint8Array;
  private readonly parent: number;
  private readonly hasCycles: boolean;

  constructor(
    private readonly plan: AgentPlan,
    private readonly step: Step,
  ) {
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

  /** Adds the step that has just been carried. */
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
