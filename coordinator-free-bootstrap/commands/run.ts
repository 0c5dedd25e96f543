import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { SOLUTION_FILE } from '../../agent/base/file-names.js';
import { isNoteOnUnit } from '../../agent/data/table/quantity.js';
import type { Result } from '../../agent/result/result.js';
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
    // After a solve, so that a table of plain numbers is read only once.
    const compareUnits = async ({ notes }: Result): Promise<void> => {
      if (!notes.some(isNoteOnUnit)) return;
      const { checkUnits } = await import('../check/check-units.js');
      for (const note of await checkUnits(options.topology)) log.warn({}, note);
    };
    if (flags.follow) {
      let isFirst = true;
      const onResult = (result: Result): void => {
        printTick(result, flags, monitor);
        if (isFirst) compareUnits(result).catch((error) => log.warn({}, error.message));
        isFirst = false;
      };
      return interruptibly((signal) => followLocally({ ...local, signal }, onResult)).finally(
        close,
      );
    }
    const solution = join(options.out, SOLUTION_FILE);
    const solve = async (): Promise<Result> => {
      const result = await interruptibly((signal) => runLocally({ ...local, signal })).catch(
        (error) => {
          throw withWarningOf(solution, error);
        },
      );
      await compareUnits(result).catch((error) => {
        if (error instanceof InputError) error.message += `\nDo not use ${solution}.`;
        throw error;
      });
      return result;
    };
    await printResult(await solve().finally(close), solution, { ...flags, out: options.out });
  },
};
