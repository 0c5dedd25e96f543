// The process of one agent of `meshlsq run`. It is handed a checked topology, so it loads neither
// a YAML parser nor a command line.

import { setFlagsFromString } from 'node:v8';
import { ExitCode } from '../../agent/base/errors.js';
import type { AgentOptions, Progress } from '../../agent/network/options.js';
import { runAgent } from '../../agent/run/run-agent.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import { describeFailure } from '../failure.js';
import { interruptibly } from '../interruption.js';
import { type FromAgent, STOP_GRACE_MS, type ToAgent } from './local-messages.js';

type Message<Type> = Extract<ToAgent, { type: Type }>;

/** Peeling would double the code of every loop, to be compiled, and fetched into a cold cache. */
const NO_PEELING = '--no-turbo-loop-peeling';
/** Deeper inlining gains less than it costs to compile. */
const LESS_INLINING = '--max-inlined-bytecode-size-cumulative=320';
/** Large arrays keep setting off collections, which cost least when done in one go, but come later. */
const WHOLE_COLLECTIONS = '--no-incremental-marking';
/**
 * V8 counts on a spare core for optimising, but here every agent does it, on cores that they all
 * share. So it waits six times as long.
 */
const THRIFTY_FLAGS = ['--interrupt-budget=400000', LESS_INLINING, NO_PEELING];
/** The thousands of rounds of `admm` repay the effort, and the sooner the better. */
const EAGER_FLAGS = ['--interrupt-budget=16000', LESS_INLINING, NO_PEELING];
/** With many unknowns, most loops are long and run once, so each is best compiled as soon as it is hot. */
const LARGE_FLAGS = [
  '--max-inlined-bytecode-size-cumulative=100',
  '--no-concurrent-osr',
  NO_PEELING,
  WHOLE_COLLECTIONS,
];
const MANY_UNKNOWNS = 20_000;

function flagsFor({ options, mode }: Message<'start'>): readonly string[] {
  if (options.settings.method === 'admm') return EAGER_FLAGS;
  if (mode !== 'once') return [];
  const { blocks } = agentNamed(options.topology, options.id);
  return blocks.some(({ columns }) => columns.length >= MANY_UNKNOWNS)
    ? LARGE_FLAGS
    : THRIFTY_FLAGS;
}

const ignore = (): void => {};

function tell(message: FromAgent, then: () => void = ignore): void {
  process.send?.(message, then);
}

function on<Type extends ToAgent['type']>(
  type: Type,
  hear: (message: Message<Type>) => void,
): void {
  process.on('message', (message: Message<Type>) => message.type === type && hear(message));
}

const dismissal = new AbortController();

function exchangePorts(
  port: number,
  flags: readonly string[],
): Promise<ReadonlyMap<string, number>> {
  // Only now, with Node's own modules loaded. Later versions of V8 have other flags.
  if (process.versions.v8.startsWith('11.')) for (const flag of flags) setFlagsFromString(flag);
  tell({ type: 'port', port });
  const known = new Map<string, number>();
  return new Promise((resolve) =>
    on('ports', ({ ports }) => {
      for (const entry of ports) known.set(...entry);
      resolve(known);
    }),
  );
}

async function answerCalls(options: AgentOptions): Promise<never> {
  const { openAgent } = await import('../../agent/run/open-agent.js');
  const agent = await openAgent(options);
  let cancellation = new AbortController();
  on('cancel', () => {
    cancellation.abort({ exitCode: ExitCode.peer, message: 'the solve was given up.' });
    cancellation = new AbortController();
  });
  on('solve', ({ call, tick, blocks }) =>
    agent.solve({ tick, blocks, signal: cancellation.signal }).then(
      (result) => tell({ type: 'solved', call, result }),
      (error) =>
        options.signal?.aborted ||
        tell({ type: 'unsolved', call, failure: describeFailure(error) }),
    ),
  );
  tell({ type: 'ready' });
  throw await agent.ended;
}

async function serve(mode: Message<'start'>['mode'], options: AgentOptions): Promise<FromAgent> {
  if (mode === 'once') return { type: 'finished', result: await runAgent(options) };
  if (mode === 'calls') return answerCalls(options);
  const { followFiles } = await import('../../agent/run/follow.js');
  await followFiles(options, (result) => tell({ type: 'solved', call: 0, result }));
  return { type: 'stopped' };
}

async function work(start: Message<'start'>): Promise<FromAgent> {
  const { options, token, mode, progress } = start;
  const report = (full: Progress) =>
    tell({ type: 'progress', progress: progress === 'full' ? full : { ...full, history: [] } });
  try {
    return await interruptibly((signal) =>
      serve(mode, {
        ...options,
        signal: AbortSignal.any([signal, dismissal.signal]),
        local: { token, exchangePorts: (port) => exchangePorts(port, flagsFor(start)) },
        onProgress: progress === 'none' ? undefined : report,
        log: { debug: ignore, info: ignore, warn: (...entry) => tell({ type: 'warning', entry }) },
      }),
    );
  } catch (error) {
    if (error === dismissal.signal.reason) return { type: 'stopped' };
    return { type: 'failed', failure: describeFailure(error) };
  }
}

on('start', async (start) => tell(await work(start), () => process.exit()));
on('stop', () => dismissal.abort());

// The launcher is gone, perhaps by kill -9, and cannot stop this process.
process.once('disconnect', () => {
  dismissal.abort();
  setTimeout(() => process.exit(ExitCode.peer), STOP_GRACE_MS).unref();
});
