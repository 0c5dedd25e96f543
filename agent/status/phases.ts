import type { Progress } from '../network/options.js';

/** What a person reads for each phase, in the order in which an agent passes through them. */
export const PHASE_LABELS: Record<Progress['phase'], string> = {
  reading: 'reading data',
  connecting: 'connecting',
  setup: 'setting up',
  solving: 'solving',
  closing: 'closing',
  idle: 'waiting for new data',
  finished: 'finished',
};

export const PHASES = Object.keys(PHASE_LABELS) as Progress['phase'][];
