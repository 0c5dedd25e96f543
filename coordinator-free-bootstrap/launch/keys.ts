import { X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError } from '../../agent/base/errors.js';
import { KEY_FOLDER, keyNameOf } from '../../agent/base/file-names.js';
import { fingerprintOf } from '../../agent/network/tls.js';
import { writeError } from '../../agent/store/write-atomically.js';
import type { AgentSpec, Topology } from '../../agent/topology/topology.js';
import { makeIdentity } from './identity.js';

/** Where an agent looks for its key, unless `folder` says otherwise. */
export function keyFileOf(
  { file }: Topology,
  id: string,
  folder = join(dirname(file), KEY_FOLDER),
) {
  return join(folder, keyNameOf(id));
}

/** Makes a key that only its owner can read, and gives its fingerprint. It replaces nothing. */
export async function createKey(file: string, id: string): Promise<string> {
  if (existsSync(file)) {
    throw new InputError(
      `${file} exists already, and a key is never replaced. Its fingerprint is ` +
        `${await readFingerprint(file)}. For a new key, move it away first.`,
    );
  }
  const { pem, fingerprint } = await makeIdentity(id);
  try {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    const handle = await open(file, 'wx', 0o600);
    try {
      await handle.writeFile(pem);
      await handle.sync();
    } catch (error) {
      // Half a key would be in the way for ever.
      await rm(file);
      throw error;
    } finally {
      await handle.close();
    }
  } catch (error) {
    throw writeError(file, error);
  }
  return fingerprint;
}

async function readFingerprint(file: string): Promise<string> {
  try {
    return fingerprintOf(new X509Certificate(await readFile(file)).raw);
  } catch (error) {
    if ('path' in Object(error)) throw error;
    throw new InputError(`${file} is not a key from \`meshlsq keygen\`. Move it away.`);
  }
}

/** The fingerprint of the agent's key, if the file is there. It must be the one that is pinned. */
export async function checkKey(file: string, agent: AgentSpec): Promise<string | undefined> {
  if (!existsSync(file)) return undefined;
  const fingerprint = await readFingerprint(file);
  if (agent.fingerprint === undefined || agent.fingerprint === fingerprint) return fingerprint;
  throw new InputError(
    `${file} is not the key that the topology pins for ${agent.id}. Put the right key there, ` +
      `or change the fingerprint of ${agent.id} to ${fingerprint}.`,
  );
}
