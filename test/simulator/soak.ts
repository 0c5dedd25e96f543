// npm run soak [-- COUNT [FIRST_SEED]], and npm run soak:open alike. Each core takes its share of
// the seeds, in a process of its own. A seed that fails is named, and the rest still run.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { type ScheduleOutcome, Tally } from './tally.js';

const REPORT_EVERY = 2000;
/** In fewer schedules, the share of excused ones is mostly chance. */
const LEAST_FOR_A_SHARE = 500;

const [kind, ...numbers] = process.argv.slice(2);
const [count = 20_000, firstSeed = 0, lane, lanes] = numbers.map(Number);
if (!(Number.isInteger(count) && count > 0 && Number.isInteger(firstSeed) && firstSeed >= 0)) {
  throw new Error('usage: npm run soak [-- COUNT [FIRST_SEED]]');
}

async function checker(): Promise<(seed: number) => ScheduleOutcome> {
  if (kind === 'open') return (await import('./open/schedule.js')).soakOpenSchedule;
  const { checkSchedule } = await import('./schedule.js');
  const references = await (await import('./references.js')).undisturbedRuns();
  return (seed) => checkSchedule(seed, references);
}

async function runLane(): Promise<void> {
  const check = await checker();
  for (let seed = firstSeed + lane; seed < firstSeed + count; seed += lanes) {
    try {
      const outcome = check(seed);
      await new Promise((sent) => process.send(outcome, sent));
    } catch (error) {
      console.error(error);
    }
  }
}

async function runAll(): Promise<void> {
  const cap =
    kind === 'open'
      ? (await import('./open/schedule.js')).OPEN_EXCUSED_SHARE
      : (await import('./schedule.js')).EXCUSED_SHARE;
  const tally = new Tally();
  const laneCount = Math.min(count, availableParallelism());
  const children = Array.from({ length: laneCount }, (_, k) =>
    fork(fileURLToPath(import.meta.url), [kind, count, firstSeed, k, laneCount].map(String)),
  );
  for (const child of children) {
    child.on('message', (outcome: ScheduleOutcome) => {
      tally.add(outcome);
      if (tally.schedules % REPORT_EVERY === 0 && tally.schedules < count) console.log(`${tally}`);
    });
  }
  await Promise.all(children.map((child) => once(child, 'close')));
  console.log(`${tally}`);
  if (tally.schedules < count) throw new Error(`${count - tally.schedules} schedules failed`);
  if (count >= LEAST_FOR_A_SHARE && tally.excusedShare > cap) {
    throw new Error(`more than ${100 * cap}% of the schedules were excused`);
  }
}

await (lane === undefined ? runAll() : runLane());
