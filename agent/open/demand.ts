/**
 * Whether another tick is wanted, where the network chooses the ticks. A change of the data or of
 * the members makes one due, the host is asked for its data, and its offer begins the tick.
 */
export class Demand {
  /** In `serving`, the host is fetching for a neighbour's tick, and this agent has no news itself. */
  private state: 'met' | 'due' | 'fetching' | 'serving' = 'met';

  get isDue(): boolean {
    return this.state === 'due' || this.state === 'fetching';
  }

  raise(): void {
    this.state = this.isOwed ? 'fetching' : 'due';
  }

  /** False if the host already owes an offer. */
  beginFetch(): boolean {
    if (this.isOwed) return false;
    this.state = this.isDue ? 'fetching' : 'serving';
    return true;
  }

  /** The offer has come. If it cannot be used now, a tick that was due stays due. */
  endFetch(isUsed: boolean): void {
    this.state = this.isDue && !isUsed ? 'due' : 'met';
  }

  private get isOwed(): boolean {
    return this.state === 'fetching' || this.state === 'serving';
  }
}
