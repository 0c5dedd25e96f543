// The manual against the tree and the code: its links, and its table of settings.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { RELEASE } from '../agent/base/release.js';
import { DEFAULT_SETTINGS } from '../agent/topology/settings.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const PAGES = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const proseOf = (page) => textOf(page).replace(/```.*?```/gs, '');
const linksOf = (page) => Array.from(proseOf(page).matchAll(/\]\(([^)\s]+)\)/g), ([, to]) => to);

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function isBroken(page, link) {
  if (link.startsWith('https:')) return false;
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  if (!existsSync(join(ROOT, target))) return true;
  return anchor !== undefined && !anchorsOf(target).includes(anchor);
}

test.each(['README.md', 'CHANGELOG.md', ...PAGES])('every link of %s leads somewhere', (page) => {
  expect(linksOf(page).filter((link) => isBroken(page, link))).toEqual([]);
});

test('the package, the citation and the changelog have the version that results state', () => {
  const versions = ['package.json', 'CITATION.cff'].map((file) => parse(textOf(file)).version);
  expect([...versions, /^## (.*)/m.exec(textOf('CHANGELOG.md'))[1]]).toEqual(
    Array(3).fill(RELEASE),
  );
});

test('the README lists every page', () => {
  expect(linksOf('README.md')).toEqual(expect.arrayContaining(PAGES));
});

test('the table of settings has each one, with its default', () => {
  const [, table] = /## Solver settings(.*?)\n## /s.exec(textOf('docs/topology.md'));
  const rows = Array.from(table.matchAll(/^\| `(\w+)` \| `(.*?)` \|/gm), ([, key, initial]) => [
    key,
    parse(initial),
  ]);
  expect(Object.fromEntries(rows)).toEqual(DEFAULT_SETTINGS);
});
