import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { until } from '../../support/until.js';
import { attempt, docker, progressIn } from '../system.js';

const PATIENCE_MS = 240_000;
const STOP_PATIENCE_MS = 60_000;

export const isComposeV1 = (await docker('compose', 'version', '--short')).startsWith('1.');
/** What `meshlsq deploy` needs for the Compose at hand. */
export const COMPOSE_FLAGS = isComposeV1 ? ['--compose-v1'] : [];

/** Polls, seldom enough to leave the processor to the containers. */
export function eventually<Value>(probe: () => Promise<Value>) {
  return until(async () => (await probe()) || sleep(300), PATIENCE_MS);
}

/** The engine's account of the containers that pass a filter, running or not. */
export async function containers(filter: string) {
  const ids = await docker('ps', '--all', '--quiet', '--filter', filter);
  return ids ? JSON.parse(await docker('inspect', ...ids.split('\n'))) : [];
}

export const serviceOf = ({ Config }) => Config.Labels['com.docker.compose.service'];

/** Waits until an agent that logs its progress has passed a round, and gives its round. */
export function pastRound(container: string, least: number): Promise<number> {
  return eventually(async () => {
    const round = progressIn(
      (await attempt(['docker', 'logs', '--tail=20', container])).stderr,
    )?.round;
    return round > least && round;
  });
}

/** Kills the agent's process alone, as the kernel does when memory runs out. */
export function crash(container: string): Promise<string> {
  return docker('exec', container, 'sh', '-c', 'kill -9 $(cat /proc/1/task/1/children)');
}

/** Starts a command, presses Ctrl-C once when it is time, and gives the exit code. */
export async function interrupt(
  [program, ...words]: string[],
  cwd,
  isTime: () => Promise<boolean>,
) {
  const child = spawn(program, words, { cwd, stdio: 'ignore', detached: true });
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  onTestFinished(() => void (isRunning() && process.kill(-child.pid, 'SIGKILL')));
  const exit = once(child, 'exit');
  await eventually(isTime);
  // A terminal signals the whole group. But Compose 2 and later may count that signal twice, and
  // then kill the containers. So there it goes to docker alone, which tells Compose once.
  process.kill(isComposeV1 ? -child.pid : child.pid, 'SIGINT');
  await until(() => !isRunning(), STOP_PATIENCE_MS);
  return (await exit)[0];
}
