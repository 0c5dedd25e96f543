// The AC state of PEGASE 2869 in six zones: against its DC case, and open, with new readings.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { openTopology } from '../../dist/index.js';
import { runToEnd } from '../cases/run-command.js';
import { startTable } from '../cases/table.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared, inTurns, median } from './measure.js';
import { wholeRun } from './whole-run.js';

const TARGETS = { timesDc: 3, shareOfFreshRun: 0.2 };
const TURNS = 5;
const SOLVES = 30;

function metersOf(file: string): { value: number; sigma: number }[] {
  const [header, ...rows] = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const [value, sigma] = ['value', 'sigma'].map((name) => header.indexOf(name));
  return rows.map((cells) => ({ value: Number(cells[value]), sigma: Number(cells[sigma]) }));
}

/** The median seconds of a solve, after every meter has moved by noise of its own sigma. */
async function openSeconds(zones: string): Promise<number> {
  const network = await openTopology({ topology: join(zones, 'topology.yaml') });
  const ids = (await network.solve()).agents.map(({ id }) => id);
  const meters = ids.map((id) => metersOf(join(zones, id, 'meters.csv')));
  const random = new Random(1);
  const times: number[] = [];
  for (let solve = 0; solve < SOLVES; solve++) {
    const blocks = ids.map((id, k) => [
      id,
      [{ table: { value: meters[k].map(({ value, sigma }) => random.normal(value, sigma)) } }],
    ]);
    const startMs = performance.now();
    const { status } = await network.solve({ blocks: Object.fromEntries(blocks) });
    times.push((performance.now() - startMs) / 1000);
    if (status !== 'converged') throw new Error(`An open solve ended as ${status}`);
  }
  await network.close();
  return median(times);
}

const [folder] = process.argv.slice(2);
if (!folder || !existsSync(join(folder, 'networks'))) {
  console.log('Skipped: it needs a folder with networks/, cases/ and data/.');
} else {
  const cwd = resolve(folder, 'networks/power-case2869pegase');
  const { split } = JSON.parse(readFileSync(join(cwd, 'expected.json'), 'utf8'));
  const zones = tempFolder();
  await runToEnd(['split', ...split, '--out', zones], { cwd });
  const [ac, dc] = await inTurns(
    TURNS,
    [zones, join(folder, 'cases/pegase2869-zones6')].map((place) => async () => ({
      seconds: (await wholeRun(join(place, 'topology.yaml'))).seconds,
    })),
  );
  const table = startTable(COMPARISON, 52);
  table.add(...compared('AC against DC, s', ac.seconds, dc.seconds, TARGETS.timesDc));
  const open = await openSeconds(zones);
  table.add(...compared('open against a fresh run, s', open, ac.seconds, TARGETS.shareOfFreshRun));
}
