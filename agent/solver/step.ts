import type { Work } from '../algebra/work.js';

/** A stretch of the protocol. Only `finish` may change the solver's state. */
export interface Stage {
  isDone(): boolean;
  /** Lays out the step and fills in what this agent sends. It may run again after a restart. */
  prepare(step: Step): Work<void> | undefined;
  /** Adds to the sums what needs the frames of neighbours. The parent's has not come yet. */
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
