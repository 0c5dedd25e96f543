import { InputError } from '../../../agent/base/errors.js';
import { quote } from '../../../agent/base/wording.js';
import type { Problem } from '../problem.js';
import { driftProblem } from './drift.js';
import { levellingProblem } from './levelling.js';
import {
  appendixProblem,
  fiveDeficientProblem,
  fiveLargeProblem,
  fiveUniqueProblem,
  gridProblem,
} from './paper.js';
import { powerProblem } from './power.js';
import { columnsProblem, sitesProblem } from './regressions.js';
import { robotsProblem } from './robots.js';
import { sensorsProblem } from './sensors.js';
import { parseSize } from './size.js';
import { studyProblem } from './study.js';
import { surveyProblem } from './survey.js';

interface Example {
  make(options: { rows?: number; columns?: number; seed?: number }): Problem;
  readonly isRandom: boolean;
  /** What `--size` counts. `most` bounds its product, so that the problem fits in memory. */
  readonly size?: { sample: string; unit: string; least: number; most: number };
}

const PATIENTS = { sample: '500', unit: 'patients', least: 1, most: 1_000_000 };

const EXAMPLES = new Map<string, Example>([
  [
    'grid',
    {
      make: gridProblem,
      isRandom: true,
      size: { sample: '4x6', unit: 'agents', least: 1, most: 4096 },
    },
  ],
  ['five', { make: fiveUniqueProblem, isRandom: false }],
  ['five-deficient', { make: fiveDeficientProblem, isRandom: false }],
  ['five-60x30', { make: fiveLargeProblem, isRandom: true }],
  ['appendix', { make: appendixProblem, isRandom: true }],
  ['sites', { make: sitesProblem, isRandom: true, size: PATIENTS }],
  ['study', { make: studyProblem, isRandom: true, size: { ...PATIENTS, sample: '400' } }],
  ['columns', { make: columnsProblem, isRandom: true, size: PATIENTS }],
  [
    'levelling',
    {
      make: levellingProblem,
      isRandom: true,
      // With fewer than 3 points a side, one team could be left with nothing to measure.
      size: { sample: '20x20', unit: 'points', least: 3, most: 1_000_000 },
    },
  ],
  [
    'sensors',
    {
      make: ({ rows, seed }) => sensorsProblem({ count: rows, seed }),
      isRandom: true,
      size: { sample: '144', unit: 'sensors', least: 16, most: 1_000_000 },
    },
  ],
  [
    'robots',
    {
      make: robotsProblem,
      isRandom: true,
      size: { sample: '100', unit: 'poses for each robot', least: 4, most: 100_000 },
    },
  ],
  [
    'survey',
    {
      make: surveyProblem,
      isRandom: true,
      size: { sample: '5x9', unit: 'marks', least: 3, most: 100_000 },
    },
  ],
  [
    'power',
    {
      make: powerProblem,
      isRandom: true,
      size: { sample: '10', unit: 'buses in each zone', least: 2, most: 100_000 },
    },
  ],
  ['drift', { make: driftProblem, isRandom: true }],
]);

function sizeOf(name: string, { size }: Example, text?: string): number[] {
  if (text === undefined) return [];
  if (!size) throw new InputError(`the example ${name} has one size only. Leave out --size.`);
  const sizes = parseSize(text, size.sample, size.least);
  if (sizes.reduce((a, b) => a * b) > size.most) {
    throw new InputError(
      `--size ${text} is too large: the example ${name} has at most ${size.most} ${size.unit}.`,
    );
  }
  return sizes;
}

/** The example of that name, with `size` and `seed` as the user gave them. */
export function makeExample(name: string, options: { size?: string; seed?: number } = {}): Problem {
  const example = EXAMPLES.get(name);
  if (!example) {
    const names = [...EXAMPLES.keys()].join(', ');
    throw new InputError(`there is no example named ${quote(name)}. Choose one of: ${names}.`);
  }
  const { seed } = options;
  if (seed !== undefined && !example.isRandom) {
    throw new InputError(`the example ${name} has no random numbers. Leave out --seed.`);
  }
  if (seed !== undefined && !(Number.isSafeInteger(seed) && seed >= 0)) {
    throw new InputError('--seed must be a whole number, 0 or more.');
  }
  const [rows, columns] = sizeOf(name, example, options.size);
  return example.make({ rows, columns, seed });
}
