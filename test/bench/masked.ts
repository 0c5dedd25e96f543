// The masked method beside direct, common ids beside the curve's own cost, and the hops of both.
import { join } from 'node:path';
import sodium from 'libsodium-wrappers-sumo';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { startTable } from '../cases/table.js';
import { simulate } from '../simulator/simulate.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared, cpuSecondsOfRun, inTurns, writeExample } from './measure.js';
import { wholeRun } from './whole-run.js';

const SITES = ['a', 'b', 'c'];
const MOST_MEBIBYTES = 600;
const IDS = 20_000;
/** Three holders each hash and blind their list. The matcher and its two partners raise four more. */
const OPERATIONS_PER_ID = { hashes: 3, products: 7 };

const table = startTable(COMPARISON, 58);
const random = new Random(1);

/** Three sites in a line. `describe` gives each one's columns, and the other keys of its block. */
function writeSites(rows: number, describe: (site: number) => object, more = {}): string {
  const files = {};
  const agents = SITES.map((id, site) => {
    const block = { file: `${id}.csv`, ...describe(site) };
    const header = [...block.columns, 'y'];
    const line = (row) => [
      `p${row + 1000 * site}`,
      ...header.map(() => random.normal().toFixed(4)),
    ];
    files[block.file] = `id,${header}\n${indices(rows)
      .map((row) => line(row).join())
      .join('\n')}`;
    return [id, { blocks: [block] }];
  });
  const links = [SITES.slice(0, 2), SITES.slice(1)];
  const topology = JSON.stringify({
    version: 1,
    links,
    agents: Object.fromEntries(agents),
    ...more,
  });
  return join(tempFolder({ ...files, 'topology.yaml': topology }), 'topology.yaml');
}

const names = (first, count) => indices(count).map((k) => `x${first + k}`);
const ofColumns = (count, keys?) => (site) => ({
  columns: names(count * site, count),
  rows: 'all',
  ...(site === 0 && { rhs: { column: 'y' } }),
  ...keys,
});
const timed = (topology: string, method: string) => async () => {
  const { seconds, mebibytes } = await wholeRun(topology, ['--method', method]);
  return { seconds, mebibytes };
};

const tall = writeSites(333_334, () => ({ columns: names(0, 20), rhs: { column: 'y' } }));
const [byRows, byRowsOpenly] = await inTurns(3, [timed(tall, 'masked'), timed(tall, 'direct')]);
table.add(
  ...compared(
    '1,000,000 × 20 by rows, s, against direct',
    byRows.seconds,
    byRowsOpenly.seconds,
    1.25,
  ),
);

const [long, short] = [200_000, 20_000].map((rows) =>
  writeSites(rows, ofColumns(10), { sharedRows: { all: rows } }),
);
const [ours, openly, tenth] = await inTurns(3, [
  timed(long, 'masked'),
  timed(long, 'direct'),
  timed(short, 'masked'),
]);
table.add(
  ...compared('200,000 × 30 by columns, s, against direct', ours.seconds, openly.seconds, 3),
);
table.add(...compared('  against 20,000 rows', ours.seconds, tenth.seconds, 12));
table.add(...compared('  peak MiB of an agent', ours.mebibytes, MOST_MEBIBYTES, 1));

await sodium.ready;
function curveSeconds(): number {
  const scalar = sodium.crypto_core_ristretto255_scalar_random();
  const uniform = sodium.randombytes_buf(64);
  const start = process.cpuUsage();
  let point: Uint8Array;
  for (const _ of indices(OPERATIONS_PER_ID.hashes * IDS)) {
    point = sodium.crypto_core_ristretto255_from_hash(uniform);
  }
  for (const _ of indices(OPERATIONS_PER_ID.products * IDS)) {
    point = sodium.crypto_scalarmult_ristretto255(scalar, point);
  }
  return process.cpuUsage(start).user / 1e6;
}
const linking = (rows) =>
  writeSites(rows, ofColumns(1, { key: 'id' }), { sharedRows: { all: { atMost: rows } } });
const wholeFit = await cpuSecondsOfRun(linking(IDS), ['--method', 'masked']);
table.add(
  ...compared(
    '3 × 20,000 ids, CPU s of the run, against the curve alone',
    wholeFit,
    curveSeconds(),
    1.5,
  ),
);

for (const [name, file] of [
  ['sites', await writeExample('sites')],
  ['columns', await writeExample('columns')],
  ['grid', await writeExample('grid', '4x4')],
  ['linked rows', linking(2100)],
]) {
  const topology = await loadTopology(file);
  const [{ sequentialHops }] = await simulate(topology, undefined, { method: 'masked' });
  const radius = makePlan(topology).tree.height;
  table.add(...compared(`${name}: hops, against the radius`, sequentialHops, radius, 16));
}
