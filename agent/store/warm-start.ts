import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isAnswer } from '../admission/last-answer.js';
import { InputError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { isIterative } from '../topology/settings.js';
import { decodeContainer, encodeContainer, type Format } from './container.js';
import { PRIVATE_MODE, writeFileAtomically } from './write-atomically.js';

const FORMAT: Format = { kind: 'warm-start', version: 1 };

/** Whose warm start it is: an agent's id, and the digest of the topology. */
export type Owner = { readonly agent: string; readonly topology: string };

const fileIn = (out: string, { agent }: Owner): string => join(out, agent, 'warm-start.bin');

export function writeWarmStart(out: string, owner: Owner, start: Storable): Promise<void> {
  const { agent, topology } = owner;
  const bytes = encodeContainer(FORMAT, { agent, topology, start });
  return writeFileAtomically(fileIn(out, owner), bytes, PRIVATE_MODE);
}

export async function readWarmStart(
  out: string,
  owner: Owner,
  method?: string,
): Promise<{ start: Storable; digest: string }> {
  const file = fileIn(out, owner);
  const refusal = (problem: string) =>
    new InputError(
      `${file} ${problem}. Give --warm-start the --out folder of a finished run of this ` +
        'topology, or leave it out.',
    );
  const bytes = await readFile(file).catch(({ code, message }) => {
    throw refusal(code === 'ENOENT' ? 'does not exist' : `cannot be read (${message})`);
  });
  const decoded = decodeContainer(FORMAT, bytes);
  if ('problem' in decoded) throw refusal(decoded.problem);
  const { agent, topology, start } = Object(decoded.content);
  if (topology !== owner.topology) throw refusal('is for another topology');
  if (agent !== owner.agent) throw refusal("is another agent's");
  // An iteration's start suits its own method alone, and the answer to equations suits any.
  if (isIterative(method) && start !== null && !isAnswer(start) && start?.method !== method) {
    throw new InputError(
      `${file} is from a run with another method than ${method}. Use the same --method, or ` +
        'leave --warm-start out.',
    );
  }
  return { start, digest: createHash('sha256').update(bytes).digest('hex') };
}
