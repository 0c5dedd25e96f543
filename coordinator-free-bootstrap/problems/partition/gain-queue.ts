/**
 * Vertices by gain, the latest first among equals, which keeps a run of moves in one region.
 * An entry is not removed when its gain changes: `top` skips it.
 */
export class GainQueue {
  private readonly buckets = new Map<number, number[]>();
  private highest = Number.NEGATIVE_INFINITY;

  constructor(private readonly isCurrent: (vertex: number, gain: number) => boolean) {}

  push(vertex: number, gain: number): void {
    const bucket = this.buckets.get(gain);
    if (bucket) bucket.push(vertex);
    else this.buckets.set(gain, [vertex]);
    this.highest = Math.max(this.highest, gain);
  }

  /** The vertex of the highest gain, or −1. */
  top(): number {
    while (this.buckets.size > 0) {
      const bucket = this.buckets.get(this.highest) ?? [];
      for (; bucket.length > 0; bucket.pop()) {
        const vertex = bucket[bucket.length - 1];
        if (this.isCurrent(vertex, this.highest)) return vertex;
      }
      this.buckets.delete(this.highest--);
    }
    this.highest = Number.NEGATIVE_INFINITY;
    return -1;
  }
}
