/** A shell reports death by a signal as 128 plus its number. */
const EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/**
 * Runs `work` with a signal that Ctrl-C, SIGTERM or a closed terminal aborts. Its reason carries
 * the exit code. A second Ctrl-C ends the process at once. A second SIGTERM does not, since
 * wrappers pass it on to processes that have had it already, and it would cut the last save short.
 */
export async function interruptibly<Value>(
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const controller = new AbortController();
  const interrupt = (name: keyof typeof EXIT_CODES) =>
    controller.abort(
      Object.assign(new Error(`stopped by ${name}.`), { exitCode: EXIT_CODES[name] }),
    );
  const names = Object.keys(EXIT_CODES);
  for (const name of names) process[name === 'SIGINT' ? 'once' : 'on'](name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of names) process.off(name, interrupt);
  }
}
