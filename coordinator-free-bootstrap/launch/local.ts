import { ExitCode } from '../../agent/base/errors.js';
import type { Result } from '../../agent/result/result.js';
import { FolderLock } from '../../agent/store/folder-lock.js';
import { errorOf, type Failure } from '../failure.js';
import { writeWholeRun } from '../results/collect.js';
import { Gathering } from '../results/merge.js';
import { Fleet, type LocalOptions } from './local-fleet.js';

/** `OUT`, with the merged tables. Each agent locks its own folder as well. */
export class OutputFolder {
  private readonly lock: FolderLock;
  private writes: Promise<unknown> = Promise.resolve();

  constructor(private readonly out: string) {
    this.lock = new FolderLock(out, /^(solution|covariance|describe|points)\.csv\..*partial$/);
  }

  /** Holds the folder for as long as `work` and the writes take. */
  async during<Value>(work: () => Promise<Value>): Promise<Value> {
    try {
      await this.lock.hold();
      return await work();
    } finally {
      await this.writes;
      await this.lock.release();
    }
  }

  write(result: Result): Promise<void> {
    const written = this.writes
      .then(() => this.lock.hold())
      .then(() => writeWholeRun(result, this.out));
    this.writes = written.catch(() => {});
    return written;
  }
}

/**
 * Runs one process for each agent, and merges their results. However it settles, all the processes
 * are gone by then.
 */
export async function runLocally(
  options: LocalOptions & { readonly out: string },
): Promise<Result> {
  const { quorum } = options.topology;
  const gathering = new Gathering();
  let result: Result | undefined;
  let hearsay: Failure | undefined;
  let death: Failure | undefined;
  let finishers = 0;
  const fleet = new Fleet(options, 'once', {
    heard(_, message) {
      if (message.type !== 'finished') return;
      finishers++;
      result ??= gathering.add(message.result);
      // Any that still run were left out, and may be stuck.
      if (result?.absent?.length) fleet.stop();
    },
    ended(id, failure) {
      if (!failure) return;
      if (failure.exitCode !== ExitCode.peer) return fleet.stop({ error: errorOf(failure) });
      if (failure.peer === id) death ??= failure;
      else hearsay ??= failure;
      if (quorum === undefined || fleet.running.size + finishers < quorum) fleet.stop();
      else if (failure.peer === id) options.log?.warn({ agent: id }, failure.message);
    },
  });
  const folder = new OutputFolder(options.out);
  return folder.during(async () => {
    await fleet.run();
    if (!result) throw errorOf(death ?? hearsay ?? DISAGREEMENT);
    await folder.write(result);
    return result;
  });
}

const DISAGREEMENT: Failure = {
  exitCode: ExitCode.peer,
  message: 'the agents ended with the results of different ticks. Run the same command again.',
};

/** Gives a merged result whenever any agent's files change, and starts again any agent that dies. */
export function followLocally(
  options: LocalOptions & { readonly out: string },
  onResult: (result: Result) => void,
): Promise<void> {
  const gathering = new Gathering();
  const folder = new OutputFolder(options.out);
  let hasSolved = false;
  const fleet = new Fleet(options, 'follow', {
    heard(_, message) {
      const result = message.type === 'solved' && gathering.add(message.result);
      if (!result) return;
      hasSolved = true;
      folder
        .write(result)
        .then(() => onResult(result))
        .catch((error) => fleet.stop({ error }));
    },
    ended(id, failure) {
      if (!failure) return;
      if (hasSolved || failure.peer === id) fleet.restart(id, failure);
      else fleet.stop({ error: errorOf(failure) });
    },
  });
  return folder.during(() => fleet.run());
}
