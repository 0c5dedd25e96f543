import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EXAMPLE, exampleEntries } from '../../deploy/example.js';

test('compose.yaml and its example are what `npm run example` writes', () => {
  const entries = exampleEntries();
  for (const { path, text } of entries) {
    expect(readFileSync(path, 'utf8').replaceAll('\r\n', '\n'), `${path} is stale`).toBe(text);
  }
  const files = readdirSync(EXAMPLE, { recursive: true, withFileTypes: true });
  expect(files.filter((found) => found.isFile())).toHaveLength(entries.length - 1);
});
