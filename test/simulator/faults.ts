// Things that go wrong. Each spares an agent that has left, as a supervisor would.

import type { Machine } from './machine.js';
import type { Medium } from './medium.js';
import type { Station } from './station.js';
import type { World } from './world.js';

/** kill -9, and the same command again after a while. `meanwhile` may meddle with the machine. */
export function crash(
  world: World,
  machine: Machine,
  downMs: number,
  meanwhile?: () => void,
): void {
  if (!machine.session) return;
  machine.kill();
  meanwhile?.();
  world.clock.after(downMs, () => machine.start());
}

/** SIGTERM, and the same command again. */
export function terminate(world: World, machine: Machine, downMs: number): void {
  const reason = new Error('stopped by SIGTERM');
  machine.handle((session) => session.stop(reason));
  const savedInMs = 2 * world.conditions.diskMs + 1;
  world.clock.after(savedInMs + downMs, () => machine.exit?.error === reason && machine.start());
}

/** Silently cuts every cable between these machines and the rest. */
export function partition(world: Medium, side: readonly Station[], blockedMs: number): void {
  for (const cable of world.cables) {
    const [first, second] = cable.ends.map(({ machine }) => side.includes(machine));
    if (first !== second) cable.cut({ isSilent: true, blockedMs });
  }
}

/** What may become of a checkpoint while its agent is down. */
export const MISHAPS = {
  lost(_: World, machine: Machine) {
    machine.checkpointFile = undefined;
  },
  torn(world: World, machine: Machine) {
    machine.checkpointFile &&= world.damaged(machine.checkpointFile);
  },
  'restored from a backup'(_: World, machine: Machine) {
    machine.checkpointFile = machine.backup;
  },
};
