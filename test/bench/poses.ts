// Pose graphs: a whole `meshlsq run` against Ceres on the pooled file, and the hops to the optimum. The
// folder given holds networks/, data/poses/ and oracle/ceres_poses.py, which needs libceres-dev.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { POSE_HOPS_PER_RADIUS } from '../cases/check-case.js';
import { relativeGap, TOLERANCES } from '../cases/expected.js';
import { runToEnd } from '../cases/run-command.js';
import { startTable } from '../cases/table.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared, inTurns, median } from './measure.js';
import { wholeRun } from './whole-run.js';

const RACES = ['city10000', 'sphere2500', 'parking-garage', 'torus3D'];
const TARGETS = { timesCeres: 3, hopsPerRadius: POSE_HOPS_PER_RADIUS };
const TURNS = 3;

const [folder] = process.argv.slice(2);
const caseOf = (name: string) => resolve(folder, 'networks', `poses-${name}`);
const expectedOf = (name: string) =>
  JSON.parse(readFileSync(join(caseOf(name), 'expected.json'), 'utf8'));

async function cut(name: string, words: readonly string[]): Promise<string> {
  const out = tempFolder();
  await runToEnd(['split', ...words, '--out', out], { cwd: caseOf(name) });
  return join(out, 'topology.yaml');
}

async function solve(name: string, topology: string) {
  const { seconds, result } = await wholeRun(topology);
  if (!(relativeGap(result.chiSquared, expectedOf(name).chiSquared) <= TOLERANCES.chiSquared))
    throw new Error(`${name} ended at a χ² of ${result.chiSquared}`);
  return { seconds, hops: result.sequentialHops, passes: result.passes };
}

/** The median seconds of each race. One call serves all, since it compiles the peer first. */
function ceresSeconds(): number[] {
  const files = RACES.flatMap((name) =>
    Array(TURNS).fill(resolve(caseOf(name), expectedOf(name).poses)),
  );
  const output = execFileSync('/usr/bin/python3', [
    '-B',
    join(folder, 'oracle/ceres_poses.py'),
    ...files,
  ]);
  const seconds = Array.from(String(output).matchAll(/: ([\d.]+) s, /g), ([, text]) =>
    Number(text),
  );
  return RACES.map((_, k) => median(seconds.slice(TURNS * k, TURNS * (k + 1))));
}

if (!folder || !existsSync(join(folder, 'networks'))) {
  console.log('Skipped: it needs a folder with networks/, data/ and oracle/.');
} else {
  const table = startTable(COMPARISON, 56);
  const names = readdirSync(join(folder, 'networks')).flatMap(
    (name) => /^poses-(.*)/.exec(name)?.[1] ?? [],
  );
  for (const name of names) {
    const topology = await cut(name, expectedOf(name).split);
    const { hops, passes } = await solve(name, topology);
    const radius = makePlan(await loadTopology(topology)).tree.height;
    const label = `${name} in ${passes} passes, hops, against the radius`;
    table.add(...compared(label, hops, radius, TARGETS.hopsPerRadius));
  }
  const peer = existsSync('/usr/include/ceres') ? ceresSeconds() : [];
  if (peer.length === 0) console.log('Skipped the times: they need libceres-dev.');
  for (const [k, theirs] of peer.entries()) {
    const name = RACES[k];
    const topology = await cut(name, [expectedOf(name).poses, '--rows', '5']);
    const [{ seconds }] = await inTurns(TURNS, [() => solve(name, topology)]);
    table.add(...compared(`${name}, s, against Ceres`, seconds, theirs, TARGETS.timesCeres));
  }
}
