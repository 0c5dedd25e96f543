// The process of one agent of `meshlsq run`. It is handed a checked topology, so it loads neither
// a YAML parser nor a command line.
import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { ExitCode } from '../../agent/errors.js';
import type { Progress } from '../../agent/options.js';
import { runAgent } from '../../agent/run-agent.js';
import { describeFailure } from '../failure.js';
import { interruptibly } from '../interruption.js';
import { type FromAgent, STOP_GRACE_MS, type ToAgent } from './local-messages.js';

type Message<Type> = Extract<ToAgent, { type: Type }>;

/**
 * How much bytecode a function runs before V8 optimises it: six times the default. V8 counts on a
 * spare core for that work, but here every agent does it, on cores that they all share. It pays
 * over the few hundred rounds of `accelerated`, and not over the thousands of `admm`.
 */
const OPTIMISING_BUDGET = 400_000;

const ignore = (): void => {};

function tell(message: FromAgent, then: () => void = ignore): void {
  process.send?.(message, then);
}

async function exchangePorts(port: number, isShort: boolean, signal: AbortSignal) {
  // Only now, with Node's own modules loaded. Later versions of V8 have no such flag.
  if (isShort && process.versions.v8.startsWith('11.')) {
    setFlagsFromString(`--interrupt-budget=${OPTIMISING_BUDGET}`);
  }
  tell({ type: 'port', port });
  const [{ ports }]: Message<'ports'>[] = await once(process, 'message', { signal });
  return ports;
}

async function work({ options, token, progress }: Message<'start'>): Promise<FromAgent> {
  const isShort = options.settings.method === 'accelerated';
  const report = (full: Progress) =>
    tell({ type: 'progress', progress: progress === 'full' ? full : { ...full, history: [] } });
  try {
    await interruptibly((signal) =>
      runAgent({
        ...options,
        signal,
        local: { token, exchangePorts: (port) => exchangePorts(port, isShort, signal) },
        onProgress: progress === 'none' ? undefined : report,
        log: { debug: ignore, info: ignore, warn: (...entry) => tell({ type: 'warning', entry }) },
      }),
    );
    return { type: 'finished' };
  } catch (error) {
    return { type: 'failed', failure: describeFailure(error) };
  }
}

process.once('message', async (start: Message<'start'>) => {
  tell(await work(start), () => process.exit());
});

// The launcher is gone, perhaps by kill -9, and cannot stop this process.
process.once('disconnect', () => {
  process.kill(process.pid, 'SIGTERM');
  setTimeout(() => process.exit(ExitCode.peer), STOP_GRACE_MS).unref();
});
