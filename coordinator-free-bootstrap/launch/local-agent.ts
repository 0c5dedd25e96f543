// The process of one agent of `meshlsq run`. It is handed a checked topology, so it loads neither
// a YAML parser nor a command line.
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

function next<Type extends ToAgent['type']>(type: Type): Promise<Message<Type>> {
  return new Promise((resolve) => {
    process.on('message', (message: Message<Type>) => message.type === type && resolve(message));
  });
}

const dismissal = new AbortController();

async function exchangePorts(port: number, isShort: boolean) {
  // Only now, with Node's own modules loaded. Later versions of V8 have no such flag.
  if (isShort && process.versions.v8.startsWith('11.')) {
    setFlagsFromString(`--interrupt-budget=${OPTIMISING_BUDGET}`);
  }
  tell({ type: 'port', port });
  return (await next('ports')).ports;
}

async function work({ options, token, progress }: Message<'start'>): Promise<FromAgent> {
  const isShort = options.settings.method === 'accelerated';
  const report = (full: Progress) =>
    tell({ type: 'progress', progress: progress === 'full' ? full : { ...full, history: [] } });
  try {
    const result = await interruptibly((signal) =>
      runAgent({
        ...options,
        signal: AbortSignal.any([signal, dismissal.signal]),
        local: { token, exchangePorts: (port) => exchangePorts(port, isShort) },
        onProgress: progress === 'none' ? undefined : report,
        log: { debug: ignore, info: ignore, warn: (...entry) => tell({ type: 'warning', entry }) },
      }),
    );
    return { type: 'finished', result };
  } catch (error) {
    if (error === dismissal.signal.reason) return { type: 'stopped' };
    return { type: 'failed', failure: describeFailure(error) };
  }
}

next('start').then(async (start) => tell(await work(start), () => process.exit()));
next('stop').then(() => dismissal.abort());

// The launcher is gone, perhaps by kill -9, and cannot stop this process.
process.once('disconnect', () => {
  dismissal.abort();
  setTimeout(() => process.exit(ExitCode.peer), STOP_GRACE_MS).unref();
});
