import { fork } from 'node:child_process';
import { ExitCode, isOutOfMemory, MEMORY_CURE } from '../../agent/base/errors.js';
import type { Failure } from '../failure.js';
import { type FromAgent, STOP_GRACE_MS, type ToAgent } from './local-messages.js';

/** The build puts it beside the file that this code ends up in. */
const PROGRAM = new URL('./local-start.cjs', import.meta.url);

/** Enough of a crash's output to hold its cause. */
const MAX_STDERR_LENGTH = 4096;

export interface AgentProcess {
  send(message: ToAgent): void;
  /** Lets it save and exit, but not take for ever. */
  stop(): void;
  /** Settles once the process is gone, with its failure unless it finished or was stopped. */
  readonly ended: Promise<Failure | undefined>;
}

export function startAgentProcess(
  id: string,
  onMessage: (message: FromAgent) => void,
): AgentProcess {
  const child = fork(PROGRAM, [id], {
    // No V8 flag belongs here: with one, Node discards the compiled code of its own modules.
    execArgv: [],
    // These agents use no TLS, and reading certificates at start-up can double its cost.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let stderr = '';
  let last: FromAgent | undefined;
  let wasForced = false;
  let killer: NodeJS.Timeout | undefined;
  child.stderr?.setEncoding('utf8').on('data', (text) => {
    stderr = (stderr + text).slice(0, MAX_STDERR_LENGTH);
  });
  child.on('message', (message: FromAgent) => {
    if (['finished', 'stopped', 'failed'].includes(message.type)) last = message;
    onMessage(message);
  });

  const ended = new Promise<Failure | undefined>((resolve) => {
    child.on('error', ({ message }) => {
      if (child.pid !== undefined) return;
      resolve({
        exitCode: ExitCode.badInput,
        message:
          `the process of ${id} could not start (${message}). ` +
          'Raise the limits on processes and open files, or use fewer agents.',
      });
    });
    child.on('close', (code, signal) => {
      clearTimeout(killer);
      if (last?.type === 'failed') resolve(asSeenByLauncher(id, last.failure));
      else if (last?.type === 'finished' || last?.type === 'stopped' || wasForced)
        resolve(undefined);
      else resolve(unexplained(id, code, signal, stderr));
    });
  });

  // A failure to send means that the process is gone, which `ended` reports.
  const send = (message: ToAgent) => void child.send?.(message, () => {});
  return {
    ended,
    send,
    stop() {
      if (killer || child.pid === undefined || child.exitCode !== null || child.signalCode) return;
      send({ type: 'stop' });
      // A suspended process hears nothing. Windows has no such signal.
      if (process.platform !== 'win32') child.kill('SIGCONT');
      killer = setTimeout(() => {
        wasForced = child.kill('SIGKILL');
      }, STOP_GRACE_MS);
    },
  };
}

function asSeenByLauncher(id: string, failure: Failure): Failure {
  const wasSignalled = failure.exitCode > ExitCode.peer;
  if (!wasSignalled) return { ...failure, message: `agent ${id}: ${failure.message}` };
  return { exitCode: ExitCode.peer, peer: id, message: `agent ${id} was ${failure.message}` };
}

function unexplained(
  id: string,
  code: number | null,
  signal: string | null,
  stderr: string,
): Failure {
  if (isOutOfMemory(stderr)) {
    return {
      exitCode: ExitCode.badInput,
      message: `agent ${id} ran out of memory. ${MEMORY_CURE}`,
    };
  }
  const output = stderr && `\n${stderr.trimEnd()}`;
  if (!signal) {
    return {
      exitCode: ExitCode.bug,
      message: `agent ${id} crashed with exit code ${code}.${output}`,
    };
  }
  const hint = signal === 'SIGKILL' ? ' If nobody killed it, the machine ran out of memory.' : '';
  return {
    exitCode: ExitCode.peer,
    peer: id,
    message: `agent ${id} was ended by ${signal}.${hint}${output}`,
  };
}
