// npm run soak [-- COUNT [FIRST_SEED]], and npm run soak:open alike
import { checkOpenSchedule } from './open/schedule.js';
import { SENSORS } from './open/sensors.js';
import { SURVEY } from './open/survey.js';
import { checkSchedule, undisturbedRuns } from './schedule.js';

const [kind, ...numbers] = process.argv.slice(2);
const [count = 20_000, firstSeed = 0] = numbers.map(Number);
if (!(Number.isInteger(count) && count > 0 && Number.isInteger(firstSeed) && firstSeed >= 0)) {
  throw new Error('usage: npm run soak [-- COUNT [FIRST_SEED]]');
}
const references = kind === 'open' ? [] : await undisturbedRuns();
let [strikes, ticks, partialTicks] = [0, 0, 0];
for (let done = 1; done <= count; done++) {
  const seed = firstSeed + done - 1;
  if (kind === 'open') {
    for (const problem of [SENSORS, SURVEY]) {
      const { world, strikes: struck } = checkOpenSchedule(seed, problem);
      strikes += struck;
      ticks += world.ticks.size;
      for (const { result } of world.ticks.values()) if (result.absent?.length) partialTicks++;
    }
  } else strikes += checkSchedule(seed, references).strikes;
  if (done % 1000 !== 0 && done !== count) continue;
  const outcome =
    kind === 'open'
      ? `gave ${ticks} right ticks, ${partialTicks} with agents absent`
      : 'ended bit-identical';
  console.log(`${done} schedules, with ${strikes} faults, ${outcome}`);
}
