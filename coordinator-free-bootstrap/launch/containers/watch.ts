import { setTimeout as sleep } from 'node:timers/promises';
import { ExitCode } from '../../../agent/base/errors.js';
import type { Log, Progress } from '../../../agent/network/options.js';
import { loadTopology } from '../../../agent/topology/load.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { errorOf } from '../../failure.js';
import { PROBLEM, serviceName, TOPOLOGY } from '../deployment/service.js';
import type { Container, Project } from './project.js';

export interface Watcher {
  readonly signal: AbortSignal;
  readonly log: Log;
  onProgress(progress: Progress): void;
}

const POLL_INTERVAL_MS = 500;
const PINO_WARN_LEVEL = 40;
/** An exit code above this is a signal's. */
const SIGNALLED = 128;

const WROTE_RESULT: readonly unknown[] = [ExitCode.converged, ExitCode.notConverged];
const ENDS_THE_RUN: readonly unknown[] = [ExitCode.badInput, ExitCode.bug];

/** Waits until every agent has written its result, or throws what ended the run. */
export async function watch(
  project: Project,
  topology: Topology,
  deployedFile: string,
  watcher: Watcher,
  /** Whether an agent has written a new result, as it does in a study that refuses some model. */
  hasNewResult: (id: string) => boolean,
): Promise<void> {
  const stopFollowing = project.follow((line) => relay(line, watcher));
  const failed = await outcomeOf(project, topology, watcher.signal, hasNewResult).finally(
    stopFollowing,
  );
  if (!failed) return;
  const { exitCode = ExitCode.bug } = failed;
  const id = topology.agents.find((agent) => serviceName(agent.id) === failed.service)?.id;
  if (exitCode > SIGNALLED) {
    const message = `the container of ${id} was stopped or killed. Run the same command to go on.`;
    throw errorOf({ message, exitCode: ExitCode.peer, peer: id });
  }
  const said = inUsersTerms(
    lastMessage(await project.lastErrors(failed)),
    topology,
    await loadTopology(deployedFile),
  );
  throw errorOf({ message: `${id}: ${said}`, exitCode });
}

/** The container that best explains a failure, if there is one. */
async function outcomeOf(
  project: Project,
  { quorum, agents }: Topology,
  signal: AbortSignal,
  hasNewResult: (id: string) => boolean,
): Promise<Container | undefined> {
  const ids = await project.ids('all');
  const wroteResult = ({ exitCode, service }: Container): boolean =>
    WROTE_RESULT.includes(exitCode) ||
    (exitCode === ExitCode.badInput &&
      agents.some(({ id }) => serviceName(id) === service && hasNewResult(id)));
  for (;;) {
    signal.throwIfAborted();
    const containers = await project.inspect(ids);
    const cause = containers.find(
      (one) => ENDS_THE_RUN.includes(one.exitCode) && !wroteResult(one),
    );
    if (cause) return cause;
    // One that was killed may be started again, for as long as its neighbours wait for it.
    if (containers.every(({ exitCode }) => exitCode !== undefined)) {
      const failed = containers.filter((one) => !wroteResult(one));
      if (quorum !== undefined && containers.length - failed.length >= quorum) return undefined;
      return failed.find(({ exitCode }) => exitCode !== ExitCode.peer) ?? failed[0];
    }
    await sleep(POLL_INTERVAL_MS);
  }
}

/** A line is Compose's prefix and an agent's JSON. */
export function relay(line: string, { log, onProgress }: Omit<Watcher, 'signal'>): void {
  let entry: { level?: number; msg?: string; progress?: Progress };
  try {
    entry = JSON.parse(/^\S+ +\| (\{.*)$/s.exec(line)?.[1] ?? '{}');
  } catch {
    return;
  }
  const { level = 0, msg = '', progress, time, pid, hostname, ...fields } = Object(entry);
  if (progress) onProgress(progress);
  else if (level >= PINO_WARN_LEVEL) log.warn(fields, msg);
}

function lastMessage(errors: string): string {
  const lines = errors
    .trimEnd()
    .split('\n')
    .filter((line) => !line.startsWith('{"level"'));
  const start = lines.findLastIndex((line) => line.startsWith('meshlsq: '));
  return lines
    .slice(Math.max(start, 0))
    .join('\n')
    .replace(/^meshlsq: /, '');
}

/** Names the user's own topology and its lines, where an agent names the container's. */
export function inUsersTerms(message: string, original: Topology, deployed: Topology): string {
  const placesOf = ({ agents }: Topology) =>
    agents.flatMap(({ blocks }) => blocks.map(({ place }) => place));
  const originals = placesOf(original);
  const lines = placesOf(deployed).map((place) => place.slice(deployed.file.length));
  const paths = new RegExp(`${TOPOLOGY}(:\\d+)?|(?<![\\w.])${PROBLEM}/`, 'g');
  return message.replace(paths, (path, line) =>
    path.endsWith('/') ? `${original.folder}/` : (originals[lines.indexOf(line)] ?? original.file),
  );
}
