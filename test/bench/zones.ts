// What the rest of the network adds to one agent's start: until it has read its data, and only
// waits for its neighbour.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { startTable } from '../cases/table.js';
import { CLI } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';
import { idle } from './idle.js';
import { beside, COMPARISON, compared, inTurns } from './measure.js';

const UNKNOWNS = 20_000;
/** Each zone also holds this many unknowns of the next. */
const TIES = 100;

const idOf = (zone: number) => `zone-${String(zone).padStart(3, '0')}`;

/** Zones in a line. Only the last has its files: it calls nobody, and waits to be called. */
function startOfLast(zoneCount: number) {
  const folder = tempFolder();
  const agents = indices(zoneCount).map((zone) => {
    const first = zone * (UNKNOWNS - TIES) + 1;
    const columns = [`${first}..${first + UNKNOWNS - 1}`];
    const blocks = [{ file: 'H.mtx', columns, rhs: { file: 'h.csv' } }];
    return [idOf(zone), { address: `127.0.0.1:${7401 + zone}`, blocks }];
  });
  const links = indices(zoneCount - 1).map((zone) => [idOf(zone), idOf(zone + 1)]);
  const rows = indices(UNKNOWNS).map((row) => row + 1);
  const files = {
    'topology.yaml': [stringify({ version: 1, links, agents: Object.fromEntries(agents) })],
    'H.mtx': [
      '%%MatrixMarket matrix coordinate real general',
      `${UNKNOWNS} ${UNKNOWNS} ${UNKNOWNS}`,
      ...rows.map((row) => `${row} ${row} 1`),
    ],
    'h.csv': rows,
  };
  for (const [name, lines] of Object.entries(files))
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  const words = [CLI, 'agent', join(folder, 'topology.yaml'), '--id', idOf(zoneCount - 1)];
  return () => idle((port) => [...words, '--out', tempFolder(), '--listen', `127.0.0.1:${port}`]);
}

const [many, few] = await inTurns(9, [startOfLast(240), startOfLast(2)]);
const table = startTable(COMPARISON, 52);
table.add(
  ...compared('a start with 240 zones, against 2: CPU ms', many.allCpuMs, few.allCpuMs, 1.5),
);
table.add(...beside('  of those, until it listens', many.cpuMs, few.cpuMs));
table.add(...compared('  peak MiB', many.peakMb, few.peakMb, 1.25));
