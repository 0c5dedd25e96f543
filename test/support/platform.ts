import { statSync } from 'node:fs';
import { expect, test } from 'vitest';

export const isWindows = process.platform === 'win32';

/** For a test that needs signals, `sh` or `ps`. */
export const posixTest = test.skipIf(isWindows);

/** Windows has no modes: there, a file takes its rights from its folder. */
export function expectPrivate(file: string): void {
  const { mode } = statSync(file);
  if (!isWindows) expect(mode & 0o777).toBe(0o600);
}

/** A message with its paths as the tests write them. */
export const withSlashes = (text: string): string =>
  isWindows ? text.replaceAll('\\', '/') : text;
