import type { RunFlags } from './run-flags.js';
import { argumentsOf, overridesOf } from './solver-flags.js';

/** The flags that a launcher passes on to each `meshlsq agent`. */
export function agentWords(flags: RunFlags): string[] {
  return [
    ...argumentsOf(overridesOf(flags)),
    ...(flags.follow ? ['--follow'] : []),
    ...(flags.checkpoints ? [] : ['--no-checkpoints']),
    ...(flags.peerTimeout === undefined ? [] : [`--peer-timeout=${flags.peerTimeout}`]),
    ...(flags.logLevel === undefined ? [] : [`--log-level=${flags.logLevel}`]),
  ];
}
