import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { isWindows } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';

export const AWKWARD_NAME = '$HOME %n "x": #y';
/** Windows allows no colon in a file's name. */
export const AWKWARD_FILE = `d $HOME/it's${isWindows ? '' : ':'} $X, 100%.csv`;
export const AWKWARD_IDS = ['1', 'Zürich_2.b', 'check', 'no'];

/**
 * A problem whose ids, names and paths would each mean something else to YAML, Compose, systemd,
 * DNS or a shell. Its solution is about (2, 3). Gives the path of the topology.
 */
export function awkwardProblem(): string {
  const table = (rows) => `"${AWKWARD_NAME.replaceAll('"', '""')}",b,y\n${rows}`;
  const agent = (index, file) => ({
    // The first and the last only dial out.
    address: [1, 4].includes(index) ? undefined : `10.0.0.${index}:7400`,
    blocks: file && [{ file, columns: [AWKWARD_NAME, 'b'], rhs: { column: 'y' } }],
  });
  const [a, b, c, d] = AWKWARD_IDS;
  const topology = {
    name: AWKWARD_NAME,
    links: [
      [a, b],
      [b, c],
      [c, d],
    ],
    agents: {
      [a]: agent(1, AWKWARD_FILE),
      [b]: agent(2, '../outside.csv'),
      [c]: agent(3),
      [d]: agent(4, 'out/secret.csv'),
    },
  };
  const folder = tempFolder({
    'p $1/topology.yaml': JSON.stringify(topology, null, 1),
    [`p $1/${AWKWARD_FILE}`]: table('1,0,2.1\n1,1,5\n'),
    'outside.csv': table('0,1,2.9\n2,1,7\n'),
    'p $1/out/secret.csv': table('1,2,8.1\n'),
  });
  chmodSync(join(folder, 'p $1/out/secret.csv'), 0o600);
  return join(folder, 'p $1/topology.yaml');
}
