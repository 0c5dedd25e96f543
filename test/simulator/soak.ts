// npm run soak [-- COUNT [FIRST_SEED]]
import { checkSchedule, undisturbedRuns } from './schedule.js';

const [count = 20_000, firstSeed = 0] = process.argv.slice(2).map(Number);
if (!(Number.isInteger(count) && count > 0 && Number.isInteger(firstSeed) && firstSeed >= 0)) {
  throw new Error('usage: npm run soak [-- COUNT [FIRST_SEED]]');
}
const references = await undisturbedRuns();
let strikes = 0;
for (let done = 1; done <= count; done++) {
  strikes += checkSchedule(firstSeed + done - 1, references).strikes;
  if (done % 1000 === 0 || done === count) {
    console.log(`${done} schedules, with ${strikes} faults, ended bit-identical`);
  }
}
