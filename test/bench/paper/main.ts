// npm run paper -- [--problems N] [--out DIR]
// Repeats the experiments of Pham and Ahn's paper: prints the tables, and writes the plots.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { fiveExperiment } from './five.js';
import { gridExperiment } from './grid.js';

const { values } = parseArgs({
  options: {
    problems: { type: 'string', default: '100' },
    out: { type: 'string', default: 'docs/paper' },
  },
});
if (!/^[1-9]\d*$/.test(values.problems)) {
  console.error('--problems takes the number of random problems, such as 100.');
  process.exit(2);
}

const experiments = {
  'Section VI-A: the grid': () => gridExperiment(Number(values.problems)),
  'Section VI-B: five agents': fiveExperiment,
};
mkdirSync(values.out, { recursive: true });
for (const [heading, experiment] of Object.entries(experiments)) {
  console.log(`## ${heading}\n`);
  const { text, plots } = await experiment();
  console.log(`${text}\n`);
  for (const [name, svg] of Object.entries(plots))
    writeFileSync(join(values.out, `${name}.svg`), svg);
}
console.log(`The plots are in ${values.out}.`);
