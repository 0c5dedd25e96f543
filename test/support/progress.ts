import type { LinkProgress, Progress } from '../../agent/network/options.js';

export function linkTo(neighbour: string, changes: Partial<LinkProgress> = {}): LinkProgress {
  return {
    neighbour,
    connected: true,
    messagesSent: 12,
    bytesSent: 3400,
    reconnects: 0,
    ...changes,
  };
}

/** An agent halfway through a run. */
export function progressOf(changes: Partial<Progress> = {}): Progress {
  return {
    agent: 'clinic',
    method: 'accelerated',
    phase: 'solving',
    round: 40,
    residual: 1e-6,
    tolerance: 1e-12,
    waitingFor: [],
    links: [linkTo('lab')],
    history: [
      [0, 1],
      [20, 1e-2],
      [40, 1e-6],
    ],
    ...changes,
  };
}
