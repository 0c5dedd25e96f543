// Real agents under --follow, with a quorum: a hub, and two sites that only dial out to it.
import { execFile } from 'node:child_process';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLI, type Started, startCli } from './cli.js';
import { freePorts } from './free-ports.js';
import { tempFolder } from './temp-folder.js';

export const linesOf = ({ output }: Started) =>
  (output.stdout.match(/.*\n/g) ?? []).map((line) => JSON.parse(line));

/** Each site has a folder of its own and one reading, so the answer is their mean. */
export async function followers(flags: readonly string[] = []) {
  const [port] = await freePorts(1);
  const blocks = [{ file: 'data.csv', formula: 'y ~ 1' }];
  const topology = JSON.stringify({
    quorum: 2,
    links: ['north', 'south'].map((id) => ['hub', id]),
    agents: { hub: { address: `127.0.0.1:${port}`, blocks }, north: { blocks }, south: { blocks } },
  });
  return (id: string, reading: number) => {
    const cwd = tempFolder({ 'topology.json': topology, 'data.csv': `y\n${reading}\n` });
    const words = ['agent', 'topology.json', '--id', id, '--follow', '--json', ...flags];
    return {
      start: () => startCli(words, { cwd }),
      /** As on a full disk, it can make files but not fill them. Gives how it ended. */
      runWithNoSpace: () =>
        promisify(execFile)(
          'sh',
          ['-c', 'ulimit -f 0; exec "$@"', 'sh', process.execPath, CLI, ...words],
          { cwd },
        ).catch((failure) => failure),
      write(value: number) {
        writeFileSync(join(cwd, 'new'), `y\n${value}\n`);
        renameSync(join(cwd, 'new'), join(cwd, 'data.csv'));
      },
    };
  };
}
