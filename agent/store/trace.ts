import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Trace } from '../methods/method.js';
import type { Result } from '../result/result.js';
import { decodeContainer, encodeContainer, type Format } from './container.js';
import { PRIVATE_MODE, removeFile, writeFileAtomically } from './write-atomically.js';

const FORMAT: Format = { kind: 'trace', version: 1 };
const FILE = 'trace.bin';

/** The same in all the results of one run. It ties a trace, and what is made of it, to that run. */
export function runDigest({
  topologyDigest,
  method,
  rounds,
  residualNorm,
  history,
}: Result): string {
  const facts = JSON.stringify([topologyDigest, method, rounds, residualNorm, history]);
  return createHash('sha256').update(facts).digest('hex');
}

/** Into an agent's own folder. A run with no trace removes that of the run before. */
export function writeTrace(
  folder: string,
  result: Result,
  trace: Trace | undefined,
): Promise<void> {
  const file = join(folder, FILE);
  if (!trace) return removeFile(file);
  const content = { agent: result.agents[0].id, run: runDigest(result), ...trace };
  return writeFileAtomically(file, encodeContainer(FORMAT, content), PRIVATE_MODE);
}

/** The trace that goes with one agent's result, or a sentence that says why there is none. */
export async function readTrace(folder: string, result: Result): Promise<Trace | string> {
  const file = join(folder, FILE);
  const decoded = await readFile(file).then(
    (bytes) => decodeContainer(FORMAT, bytes),
    ({ code, message }) => ({
      problem: code === 'ENOENT' ? 'does not exist' : `cannot be read (${message})`,
    }),
  );
  if ('problem' in decoded) return `${file} ${decoded.problem}.`;
  const { agent, run, names, stride, rounds, values } = Object(decoded.content);
  if (run !== runDigest(result)) return `${file} is from another run.`;
  if (agent !== result.agents[0].id) return `${file} is another agent's.`;
  return { names, stride, rounds, values };
}
