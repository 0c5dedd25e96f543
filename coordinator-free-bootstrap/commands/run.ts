import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { SOLUTION_FILE } from '../../agent/base/file-names.js';
import { doubtsAbout } from '../check/doubts.js';
import { interruptibly } from '../interruption.js';
import { printResult, printTick, withWarningOf } from './print-result.js';
import { followFlag, optionsOf, type RunFlags, runFlags } from './run-flags.js';

export const runCommand: CommandModule<object, RunFlags> = {
  command: 'run <topology>',
  describe: 'Solve with one process for each agent, on this machine',
  builder: { ...followFlag, ...runFlags({ checkpoints: false }) },
  async handler(flags) {
    const options = await optionsOf(flags);
    const { followLocally, runLocally } = await import('../launch/local.js');
    const { createMonitor } = await import('../terminal/monitor.js');
    const monitor = await createMonitor(flags.logLevel);
    const { log, onProgress, close } = monitor;
    for (const doubt of doubtsAbout(options.topology)) log.warn({}, doubt);
    const local = { ...options, log, onProgress, isBrief: true };
    if (flags.follow) {
      return interruptibly((signal) =>
        followLocally({ ...local, signal }, (result) => printTick(result, flags, monitor)),
      ).finally(close);
    }
    const solution = join(options.out, SOLUTION_FILE);
    try {
      const result = await interruptibly((signal) => runLocally({ ...local, signal })).finally(
        close,
      );
      await printResult(result, solution, { ...flags, out: options.out });
    } catch (error) {
      throw withWarningOf(solution, error);
    }
  },
};
