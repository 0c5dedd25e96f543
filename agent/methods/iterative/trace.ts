// `--trace`: an agent's unknowns, round by round. They stay with the agent, and steer nothing.
import { copy } from '../../algebra/vectors.js';
import type { Trace } from '../method.js';

/**
 * The numbers in a trace: 8 MiB at the agent with the most unknowns. The others keep the same
 * rounds.
 */
const MOST_VALUES = 2 ** 20;
/** A trace has room for the first round, the last, and two between, however many unknowns there are. */
const FEWEST_POINTS = 4;

/** `count` points, end to end: each is a round, and then the unknowns. */
export type Recording = {
  readonly width: number;
  readonly capacity: number;
  points: Float64Array;
  count: number;
  stride: number;
};

export function startRecording(unknownCount: number, mostUnknowns: number): Recording {
  const capacity = Math.max(FEWEST_POINTS, Math.floor(MOST_VALUES / (1 + mostUnknowns)));
  return { width: 1 + unknownCount, capacity, points: new Float64Array(0), count: 0, stride: 1 };
}

/** Keeps the first round, the newest, and the multiples of a stride that doubles as room runs out. */
export function recordRound(recording: Recording, round: number, z: Float64Array): void {
  const { width, capacity } = recording;
  if (recording.count > 0 && !isKept(recording, recording.count - 1)) recording.count--;
  if (recording.count === capacity) thin(recording);
  const start = width * recording.count++;
  if (start === recording.points.length) {
    const larger = new Float64Array(width * Math.min(capacity, 2 * recording.count));
    larger.set(recording.points);
    recording.points = larger;
  }
  recording.points[start] = round;
  copy(z, 0, recording.points, start + 1, width - 1);
}

function isKept({ points, width, stride }: Recording, point: number): boolean {
  return point === 0 || points[width * point] % stride === 0;
}

function thin(recording: Recording): void {
  const { points, width, count } = recording;
  recording.stride *= 2;
  recording.count = 0;
  for (let point = 0; point < count; point++) {
    if (!isKept(recording, point)) continue;
    points.copyWithin(width * recording.count++, width * point, width * (point + 1));
  }
}

/** `unscale` puts the value of the unknown at a position into the user's units. */
export function traceOf(
  { points, width, count, stride }: Recording,
  names: readonly string[],
  unscale: (value: number, position: number) => number,
): Trace {
  const rounds = Float64Array.from({ length: count }, (_, point) => points[width * point]);
  const values = new Float64Array(count * names.length);
  for (let point = 0, at = 0; point < count; point++) {
    for (let k = 0; k < names.length; k++) values[at++] = unscale(points[width * point + 1 + k], k);
  }
  return { names, stride, rounds, values };
}
