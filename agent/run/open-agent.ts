import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import { KeptBlocks } from '../data/kept-blocks.js';
import { loadForFit } from '../fit/load-for-fit.js';
import { FIRST_REDIAL_MS, LATECOMER_MS, PULSE_MS } from '../network/limits.js';
import type { AgentOptions } from '../network/options.js';
import type { Result } from '../result/result.js';
import { Calls, type Open, type SolveOptions } from './calls.js';
import { ChangeGuard } from './change-guard.js';
import { dataOf, OpenRun } from './open-run.js';

type OpenAgent = Open<AgentOptions['blocks']> & { readonly ended: Promise<unknown> };

/** An agent that stays up, and solves whenever its program calls. `ended` gives why it stopped. */
export async function openAgent(options: AgentOptions): Promise<OpenAgent> {
  const { topology, id, settings, privacy } = options;
  const kept = new KeptBlocks();
  const changes = new ChangeGuard(options);
  let waiting: { resolve(result: Result): void; reject(error: unknown): void } | undefined;
  let onStart: (over: AbortSignal) => void;
  const starting = new Promise<AbortSignal>((resolve) => {
    onStart = resolve;
  });
  const run = await OpenRun.create(options, 'calls', {
    history: changes,
    started: (over) => onStart(over),
    solved: (result) => waiting?.resolve(result),
    failed: (error) => waiting?.reject(error),
  });
  const { driver } = run;
  const ended = run.run().catch((error) => error);
  const over = await Promise.race([starting, ended.then((error) => Promise.reject(error))]);
  if (topology.quorum !== undefined) await arrival(run);
  if (over.aborted) throw await ended;
  ended.then((error) => waiting?.reject(error));

  // Values that come with the opening serve until they are replaced.
  const load = (values: AgentOptions['blocks']) =>
    kept.update((read) =>
      loadForFit(topology, id, settings, {
        values,
        read,
        privacy,
        sketchRows: changes.isActive,
        signal: over,
      }),
    );

  async function solve(tick: number, { blocks, signal }: SolveOptions<AgentOptions['blocks']>) {
    const loaded = await dataOf(load(blocks));
    if (over.aborted) throw await ended;
    signal?.throwIfAborted();
    const data = 'error' in loaded ? loaded : changes.pass(loaded.blocks);
    const cancel = () => driver.handle((session) => session.cancel(signal?.reason));
    signal?.addEventListener('abort', cancel);
    return new Promise<Result>((resolve, reject) => {
      waiting = { resolve, reject };
      driver.handle((session) => session.solve(tick, data));
    }).finally(() => signal?.removeEventListener('abort', cancel));
  }

  async function close(): Promise<void> {
    driver.handle((session) => session.stop(new InputError(`agent ${id} has been closed.`)));
    await ended;
  }

  try {
    if (options.blocks) await load(options.blocks);
  } catch (error) {
    await close();
    throw error;
  }
  const calls = new Calls(solve, run.lastTick);
  return { solve: (request) => calls.next(request), close, ended };
}

/** Gives the others a moment to notice an agent that returns, so that it is in their next solve. */
async function arrival({ driver }: OpenRun): Promise<void> {
  let isExpected = false;
  for (let waitedMs = 0; waitedMs < LATECOMER_MS + 2 * PULSE_MS; waitedMs += FIRST_REDIAL_MS) {
    driver.handle((session) => {
      isExpected = session.isExpected;
    });
    if (isExpected) return;
    await sleep(FIRST_REDIAL_MS);
  }
}
