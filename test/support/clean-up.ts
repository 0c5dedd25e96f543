import type { ChildProcess } from 'node:child_process';
import { rmSync } from 'node:fs';

export const children = new Set<ChildProcess>();

export const folders: string[] = [];

/** Ends the processes and removes the folders that tests made. Under vitest it runs after each file. */
export function cleanUp(): void {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of folders.splice(0)) {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

process.on('exit', cleanUp);
