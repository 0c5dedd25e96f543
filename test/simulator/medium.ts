import { randomBytes } from 'node:crypto';
import { deriveKey, streamOf } from '../../agent/script/secrets.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { Cable } from './cable.js';
import { Clock } from './clock.js';
import type { Station } from './station.js';

/** Time, chance and cables. Without a seed, nothing is left to chance. */
export abstract class Medium {
  readonly clock = new Clock();
  readonly cables: Cable[] = [];
  private readonly random: Random | undefined;
  private secretsDrawn = 0;

  constructor(
    private readonly seed: number | undefined,
    private readonly leastLatencyMs: number,
  ) {
    this.random = seed === undefined ? undefined : new Random(seed);
  }

  /** A frame has arrived somewhere. */
  abstract delivered(): void;

  /** `graph` has each machine's neighbours, in the order of its links. */
  protected lay(machines: readonly Station[], graph: readonly (readonly number[])[]): void {
    for (const [index, machine] of machines.entries()) {
      for (const [link, other] of graph[index].entries()) {
        const laid = machines[other].cables[graph[other].indexOf(index)]?.cable;
        const cable = laid ?? new Cable(this);
        if (!laid) this.cables.push(cable);
        machine.cables.push({ cable, side: cable.ends.push({ machine, link }) - 1 });
      }
    }
  }

  /** For the solvers' `random`, so that a seed replays their keys and masks too. */
  readonly drawSecret = (length: number): Uint8Array => {
    if (this.seed === undefined) return randomBytes(length);
    return streamOf(deriveKey(Buffer.from(`${this.seed}`), [this.secretsDrawn++]), length);
  };

  chance(probability: number): boolean {
    return this.random !== undefined && this.random.uniform() < probability;
  }

  /** Mostly short, and now and then close to the longest. */
  pauseMs(longestMs: number): number {
    return this.random ? longestMs * this.random.uniform() ** 3 : 0;
  }

  latencyMs(): number {
    return this.leastLatencyMs + this.pauseMs(4 * this.leastLatencyMs);
  }

  /** A copy with its end torn off, or with one bit flipped. */
  damaged(bytes: Buffer): Buffer {
    const place = Math.floor((this.random?.uniform() ?? 0.5) * bytes.length);
    if (this.chance(0.5)) return bytes.subarray(0, place);
    const copy = Buffer.from(bytes);
    copy[place] ^= 1 << (place % 8);
    return copy;
  }
}
