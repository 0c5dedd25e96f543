// All that is random in an attempt is derived from its saved secret, so a restart makes it again.
import { createCipheriv, hkdfSync } from 'node:crypto';

/** Names one use of a secret. No two uses may have the same label. */
export type Label = readonly (string | number)[];

const KEY_BYTES = 32;
/** A key serves one stream, so its counter can start at 0. */
const FIRST_COUNTER = new Uint8Array(16);

/** HKDF with SHA-256. */
export function deriveKey(secret: Uint8Array, label: Label, salt = new Uint8Array()): Uint8Array {
  const info = JSON.stringify(['meshlsq', ...label]);
  return new Uint8Array(hkdfSync('sha256', secret, salt, info, KEY_BYTES));
}

/** The key stream of AES-256 in counter mode, aligned for a view of any width. */
export function streamOf(key: Uint8Array, byteCount: number): Uint8Array {
  const stream = createCipheriv('aes-256-ctr', key, FIRST_COUNTER).update(Buffer.alloc(byteCount));
  return stream.byteOffset % 8 === 0 ? stream : new Uint8Array(stream);
}
