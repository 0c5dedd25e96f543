import type { Progress } from '../../agent/network/options.js';
import { PHASES } from '../../agent/status/phases.js';

/** The state of a whole run, as far as the agents heard from tell it. */
export type Overview = Pick<
  Progress,
  'phase' | 'model' | 'pass' | 'round' | 'residual' | 'tolerance' | 'waitingFor'
>;

/** A run is as far as its slowest agent. `agents` holds the latest word of at least one. */
export function overviewOf(agents: readonly Progress[]): Overview {
  const slowest = agents.reduce((a, b) =>
    (PHASES.indexOf(b.phase) - PHASES.indexOf(a.phase) ||
      (b.pass ?? 0) - (a.pass ?? 0) ||
      b.round - a.round) < 0
      ? b
      : a,
  );
  const waitingFor = slowest.phase === 'reading' ? stillReading(agents) : holdingUp(agents);
  return { ...slowest, waitingFor };
}

/** Links are down while their ends read, so they tell nothing yet. */
function stillReading(agents: readonly Progress[]): string[] {
  const readers = agents.filter(({ phase }) => phase === 'reading').map(({ agent }) => agent);
  return readers.length < agents.length ? readers.sort() : [];
}

/**
 * One absent agent soon has the whole network waiting, each for the next: name the cause alone.
 * That is whoever is missed on a link that is down, or else is awaited and waits for nobody.
 */
function holdingUp(agents: readonly Progress[]): string[] {
  const awaited = [...new Set(agents.flatMap((agent) => agent.waitingFor))].sort();
  const waiting = new Set(agents.filter((a) => a.waitingFor.length > 0).map((a) => a.agent));
  const unreachable = new Set(
    agents.flatMap((agent) => agent.links.filter((l) => !l.connected).map((l) => l.neighbour)),
  );
  const missed = awaited.filter((id) => unreachable.has(id));
  const idle = (ids: string[]): string[] => ids.filter((id) => !waiting.has(id));
  return [idle(missed), missed, idle(awaited)].find((ids) => ids.length > 0) ?? [];
}
