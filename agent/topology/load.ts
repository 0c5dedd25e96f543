import { closeSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { decodeText } from '../base/decoding.js';
import { InputError } from '../base/errors.js';
import { MAX_FILE_BYTES } from './limits.js';
import { parseTopology } from './parse.js';
import type { Topology } from './topology.js';
import { parseYaml } from './yaml-source.js';

const CURES: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path.',
  EISDIR: 'it is a folder. Name the file in it, such as topology.yaml.',
  EACCES: 'permission is denied. Let this user read it.',
};

/** Reads and checks a topology file, in YAML or JSON. */
export async function loadTopology(file: string): Promise<Topology> {
  const { value, lineOf } = parseYaml(await decodeText(readBounded(file), file), file);
  return parseTopology(value, { file, folder: dirname(file), lineOf });
}

/** Reads up to the limit whatever the file's stated size, which a pipe or a device lacks. */
function readBounded(file: string): Uint8Array {
  // Pages that are never written take no memory.
  const bytes = Buffer.allocUnsafeSlow(MAX_FILE_BYTES + 1);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    for (let read = 1; read > 0 && length < bytes.length; length += read) {
      read = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(`${file}: cannot read the topology: ${CURES[code] ?? message}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (length > MAX_FILE_BYTES) {
    throw new InputError(
      `${file}: a topology may take up to ${MAX_FILE_BYTES / 2 ** 20} MiB. It holds no data, ` +
        'and runs of numbered unknowns can be ranges, such as 1..500.',
    );
  }
  return bytes.subarray(0, length);
}
