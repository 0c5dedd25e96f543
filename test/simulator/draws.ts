// What a seed decides in a schedule of a single run.
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';

export function drawsOf(seed: number) {
  const random = new Random(seed);
  const uniform = () => random.uniform();
  const below = (count: number) => Math.floor(uniform() * count);
  return {
    uniform,
    below,
    pick: <Item>(items: readonly Item[]) => items[below(items.length)],
    some: <Item>(items: readonly Item[]) => items.filter(() => below(2) === 0),
  };
}

type Draws = ReturnType<typeof drawsOf>;

/** The first and the last frames are few and delicate, so each gets a third of the faults. */
export function drawMoment({ below, pick }: Draws, frames: number, agents: number) {
  const moment = pick(['setup', 'rounds', 'ending']);
  return {
    afterFrames: below(moment === 'rounds' ? 0.8 * frames : 8 * agents),
    sinceSolved: moment === 'ending',
  };
}

/** Small windows make the senders pause, which the real ones do only after thousands of rounds. */
export function drawConditions({ pick }: Draws) {
  const window = { frames: pick([2, 16, 8192, 8192]), bytes: pick([2000, 1e9, 1e9]) };
  return { latencyMs: pick([0.1, 5, 30]), diskMs: pick([1, 50, 400]), window };
}
