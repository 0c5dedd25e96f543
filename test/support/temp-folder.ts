import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { folders } from './clean-up.js';

/** A new temporary folder with these files, by relative path. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}): string {
  // The system's name for it goes through a link on macOS, and is abbreviated on Windows.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'meshlsq-')));
  folders.push(folder);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}
