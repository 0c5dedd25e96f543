import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { tempFolder } from './temp-folder.js';

const SITES = ['a', 'b', 'c'];
const WRITES = 100;

/** A yes-or-no outcome of correlated columns, in a CSV file at each of three sites in a line. */
export function writePatients(rowCount: number, columnCount: number) {
  const columns = indices(columnCount).map((k) => `x${k}`);
  const topology = {
    version: 1,
    links: SITES.slice(1).map((id, k) => [SITES[k], id]),
    blockDefaults: { formula: `y ~ ${columns.join(' + ')}` },
    agents: Object.fromEntries(SITES.map((id) => [id, { blocks: [{ file: `${id}.csv` }] }])),
  };
  const folder = tempFolder({
    'topology.json': JSON.stringify(topology),
    ...Object.fromEntries(SITES.map((id) => [`${id}.csv`, `${columns},y\n`])),
  });
  const files = SITES.map((id) => join(folder, `${id}.csv`));
  const random = new Random(1);
  for (let piece = 0; piece < WRITES; piece++) {
    const lines = indices(rowCount / WRITES).map(() => {
      const level = random.normal();
      const row = columns.map(() => level + random.normal());
      const eta = row.reduce((sum, value, k) => sum + 0.5 * Math.cos(k) * value, -1);
      const y = Number(random.uniform() < 1 / (1 + Math.exp(-eta)));
      return `${row.map((value) => value.toFixed(4))},${y}\n`;
    });
    appendFileSync(files[piece % files.length], lines.join(''));
  }
  return { topology: join(folder, 'topology.json'), files };
}
