import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';
import { until } from '../../support/until.js';
import { answerIn, example, gather, longRun, meshlsq, progressIn, run } from '../system.js';
import { makeLan, protocolAt, start } from './lan.js';

const IDS = ['a1', 'a2', 'a3', 'a4', 'a5', 'a6'];
const SLOW = { timeout: 600_000 };

let lan: Awaited<ReturnType<typeof makeLan>>;
beforeAll(async () => {
  lan = await makeLan(IDS.length);
});
afterAll(() => lan?.remove());

/** Bundles for a 2 x 3 grid. The problem's own folder goes out of the agents' sight too. */
async function deploy(...flags) {
  const root = tempFolder();
  const original = dirname(await example('grid', '--size=2x3'));
  cpSync(original, join(root, 'problem'), { recursive: true });
  rmSync(original, { recursive: true });
  const topology = join(root, 'problem/topology.yaml');
  const text = readFileSync(topology, 'utf8');
  writeFileSync(
    topology,
    text.replace(/127\.0\.0\.1:740(\d)/g, (_, k) => `${lan.hosts[k - 1].address}:7400`),
  );
  await meshlsq('keygen', topology, '--all');
  await meshlsq('deploy', 'hosts', topology, '--out', root, ...flags);
  return { root, topology };
}

/** Runs the command of the agent's systemd unit, with its bundle mounted over all the others. */
function startAgent(root, id) {
  const unit = readFileSync(join(root, id, `meshlsq-${id}.service`), 'utf8');
  const command = /^ExecStart=(.*)$/m.exec(unit)[1].split(' ');
  const alone = 'mount --bind "$1/$2" "$1" && cd "$1" && shift 2 && exec "$@"';
  return start(lan.hosts[IDS.indexOf(id)], ['sh', '-c', alone, 'sh', root, id, ...command]);
}

async function finish(root, agents, code) {
  for (const agent of agents) expect(await agent.exit, agent.log.slice(-2000)).toBe(code);
  return gather(root, IDS);
}

test(
  'six hosts, started in a shuffled order, agree with the centralised solution',
  SLOW,
  async () => {
    const { root, topology } = await deploy('--log-level=debug');
    await run([
      'systemd-analyze',
      'verify',
      '--recursive-errors=no',
      join(root, 'a1/meshlsq-a1.service'),
    ]);
    const [order] = fc.sample(fc.shuffledSubarray(IDS, { minLength: IDS.length }), 1);
    const agents = [];
    for (const id of order) {
      const agent = startAgent(root, id);
      agents.push(agent);
      await until(() => /"phase":"connecting"/.test(agent.log));
      if (agents.length > 1) continue;
      // The first is alone: it says whom it misses and why, and it speaks TLS 1.3.
      const missed = await until(() => progressIn(agent.log).links.find(({ problem }) => problem));
      expect(progressIn(agent.log).waitingFor).toContain(missed.neighbour);
      expect(await protocolAt(lan.hosts[IDS.indexOf(id)])).toBe('TLSv1.3');
    }
    await meshlsq('verify', topology, '--out', await finish(root, agents, 0));
  },
);

test('a partition that heals changes no bit', SLOW, async () => {
  const flags = longRun(10_000);
  const { root, topology } = await deploy('--log-level=debug', ...flags);
  const agents = IDS.map((id) => startAgent(root, id));
  const links = () => progressIn(agents[0].log).links;
  await until(() => progressIn(agents[0].log)?.round > 0);

  await lan.move([3, 4, 5], 'far');
  await until(
    () => links().some(({ neighbour, connected }) => neighbour === 'a4' && !connected),
    180_000,
  );
  await lan.move([3, 4, 5], 'near');

  const out = await finish(root, agents, 3);
  expect(links().find(({ neighbour }) => neighbour === 'a4').reconnects).toBeGreaterThan(0);
  const undisturbed = tempFolder();
  await runCli(['run', topology, '--out', undisturbed, ...flags]);
  for (const id of IDS) expect(answerIn(out, id)).toEqual(answerIn(undisturbed, id));
});
