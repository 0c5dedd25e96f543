// A network that is solved again and again, and the program that feeds it.
import { ringLinks } from '../graphs.js';
import { indices, matrixOfRows, type Problem } from '../problem.js';
import { Random } from '../random.js';

const STATIONS = ['airport', 'bridge', 'college', 'docks', 'estate', 'farm'];
const SENSORS = 8;
const NOISE_DEVIATION = 0.1;
/** The temperature in °C at the centre of town, and its change with each kilometre. */
const FIRST_FIELD = { intercept: 15, east: 0.3, north: -0.2 };

const FEEDER = `// Writes new readings at every station, until it is stopped: node feed.mjs [SECONDS]
import { readFileSync, renameSync, writeFileSync } from 'node:fs';

const stations = ${JSON.stringify(STATIONS)};
const noise = () => ${NOISE_DEVIATION} * Math.sqrt(12) * (Math.random() - 0.5);
let step = 0;

function feed() {
  step++;
  // The day warms and cools, and the wind turns.
  const centre = ${FIRST_FIELD.intercept} + 5 * Math.sin(step / 20);
  const [east, north] = [${FIRST_FIELD.east} * Math.cos(step / 30), ${FIRST_FIELD.north} * Math.cos(step / 50)];
  for (const station of stations) {
    const file = new URL(\`\${station}/data.csv\`, import.meta.url);
    const [header, ...lines] = readFileSync(file, 'utf8').trim().split(/\\r?\\n/);
    const rows = lines.map((line) => {
      const [x, y] = line.split(',').map(Number);
      return [x, y, (centre + east * x + north * y + noise()).toFixed(2)].join(',');
    });
    // A file that is renamed into place is never seen half written.
    const draft = new URL(\`\${file}.new\`);
    writeFileSync(draft, \`\${[header, ...rows].join('\\n')}\\n\`);
    renameSync(draft, file);
  }
}

setInterval(feed, 1000 * Number(process.argv[2] ?? 2));`;

const toHundredths = (value: number): number => Math.round(100 * value) / 100;

/** Six stations round a town fit its temperature as a plane. Any four that are in touch will do. */
export function driftProblem({ seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const { intercept, east, north } = FIRST_FIELD;
  const agents = STATIONS.map((id, k) => {
    const angle = (2 * Math.PI * k) / STATIONS.length;
    const places = indices(SENSORS).map(() =>
      [Math.cos(angle), Math.sin(angle)].map((part) => toHundredths(random.normal(5 * part, 1))),
    );
    const rhs = Float64Array.from(places, ([x, y]) =>
      toHundredths(random.normal(intercept + east * x + north * y, NOISE_DEVIATION)),
    );
    const matrix = matrixOfRows(places);
    const table = { target: 'temperature' };
    return { id, blocks: [{ columns: ['east', 'north'], intercept: true, matrix, rhs, table }] };
  });
  return {
    name: 'drift',
    description: `Six stations fit a town's temperature. feed.mjs makes their readings drift. Made-up data, with seed ${seed}.`,
    quorum: 4,
    links: ringLinks(STATIONS),
    agents,
    otherFiles: { 'feed.mjs': FEEDER },
  };
}
