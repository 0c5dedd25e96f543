// The README's and the walk-throughs' commands, and the output that they show.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { blocksOf, followBlocks } from '../support/manual.js';
import { posixTest } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';

posixTest.each([
  'A regression over sites',
  'A regression over columns',
  'A bad meter',
  'A field of sensors',
])('%s goes as written', async (heading) => {
  await followBlocks(blocksOf('docs/walk-throughs.md', heading), tempFolder());
});

posixTest("the README's commands make its two pictures", async () => {
  const cwd = tempFolder();
  await followBlocks(
    ['A regression', 'A network'].flatMap((heading) => blocksOf('README.md', heading)),
    cwd,
  );
  const reportOf = (name: string) =>
    readFileSync(join(cwd, 'out', name, 'results/report.html'), 'utf8');
  expect(reportOf('trial')).toContain('Odds and hazard ratios');
  expect(reportOf('survey')).toContain('<ellipse');
});
