import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { posixTest, withSlashes } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';
import { expectRightCopy, folderOf, IDS, mixedProblem, resultOf } from './mixed-problem.js';

const agent = (cwd: string, id: string, ...flags: string[]) =>
  startCli(['agent', 'topology.json', '--id', id, ...flags], { cwd });

const addressed = async () => mixedProblem({ ports: await freePorts(IDS.length) });

test.each(['direct', 'accelerated', 'admm'])(
  "%s works with the others' files absent",
  async (method) => {
    const problem = await addressed();
    const sites = IDS.map((id) => {
      const isKnown = ([path]: string[]) => path === 'topology.json' || path.startsWith(`${id}/`);
      return tempFolder(Object.fromEntries(Object.entries(problem.files).filter(isKnown)));
    });
    const exits = await Promise.all(
      IDS.map((id, k) => agent(sites[k], id, '--json', '--method', method).exit),
    );
    for (const [k, { code, stdout, stderr }] of exits.entries()) {
      expect(code, stderr).toBe(0);
      expectRightCopy(problem, IDS[k], JSON.parse(stdout));
      expect(resultOf(join(sites[k], 'out'), IDS[k])).toEqual(JSON.parse(stdout));
      for (const line of stderr.match(/.+/g) ?? []) expect(JSON.parse(line)).toHaveProperty('msg');
    }
  },
);

test('the neighbours of an agent with bad data exit with 4, and name it', async () => {
  const cwd = folderOf(await addressed(), { 'ward/data.csv': 'y,dose,age\n1,2,NaN\n' });
  const exits = await Promise.all(IDS.map((id) => agent(cwd, id, '--peer-timeout', '5').exit));
  expect(exits.map(({ code }) => code)).toEqual([4, 4, 4, 2]);
  expect(exits[1].stderr).toMatch(/^meshlsq: .*ward/m);
});

test('a port in use is bad input', async () => {
  const ports = await freePorts(IDS.length);
  const server = createServer().listen(ports[1], '127.0.0.1');
  await once(server, 'listening');
  const { code, stderr } = await agent(folderOf(mixedProblem({ ports })), 'hub').exit;
  server.close();
  expect(code).toBe(2);
  expect(stderr).toMatch(new RegExp(`^meshlsq: .*${ports[1]}.*in use`, 'm'));
});

posixTest('a waiting agent serves its status, and SIGTERM ends it', async () => {
  const { child, output, exit } = agent(folderOf(await addressed()), 'lab', '--status-port', '0');
  const [, port] = await until(() => /"port":(\d+).*status page/.exec(output.stderr));
  const health = () => fetch(`http://127.0.0.1:${port}/health`).then((reply) => reply.json());
  await until(async () => (await health()).phase === 'connecting');
  child.kill('SIGTERM');
  expect((await exit).code).toBe(143);
});

test('check --id reads the files of that agent alone', async () => {
  const cwd = folderOf(mixedProblem(), { 'lab/data.csv': undefined });
  const own = await runCli(['check', 'topology.json', '--id', 'ward'], { cwd });
  expect(own.code).toBe(0);
  expect(own.stdout).toMatch(/age +clinic, ward +hub\n/);
  expect(own.stdout).toMatch(/patients +12 +clinic, lab +hub\n/);
  expect(own.stdout).toContain('The files of clinic, lab were not read');
  const all = await runCli(['check', 'topology.json'], { cwd });
  expect(all.code).toBe(2);
  expect(withSlashes(all.stderr)).toMatch(/lab\/data\.csv.*--id/);
});
