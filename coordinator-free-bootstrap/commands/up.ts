import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { SOLUTION_FILE } from '../../agent/base/file-names.js';
import { interruptibly } from '../interruption.js';
import { agentWords } from './agent-words.js';
import { printResult, withWarningOf } from './print-result.js';
import { optionsOf, type RunFlags, runFlags } from './run-flags.js';

export const upCommand: CommandModule<object, RunFlags> = {
  command: 'up <topology>',
  describe: 'Solve with one container for each agent, on this machine',
  builder: runFlags({ checkpoints: true }),
  async handler(flags) {
    const { topology, out, warmStart } = await optionsOf(flags);
    const { runInContainers } = await import('../launch/containers/up.js');
    const { createMonitor } = await import('../terminal/monitor.js');
    const { log, onProgress, close } = await createMonitor(flags.logLevel);
    const onStep = (step: string) => log.info({}, step);
    // At this level, agents log their progress.
    const words = agentWords({ ...flags, logLevel: 'debug' });
    const solution = join(out, SOLUTION_FILE);
    const result = await interruptibly((signal) =>
      runInContainers({ topology, out, warmStart, flags: words, signal, log, onProgress, onStep }),
    )
      .finally(close)
      .catch((error) => {
        throw withWarningOf(solution, error);
      });
    await printResult(result, solution, { ...flags, out });
  },
};
