import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { tempFolder } from '../../support/temp-folder.js';
import { until } from '../../support/until.js';
import { gather, meshlsq, run } from '../system.js';
import { makeLan, protocolAt, start } from './lan.js';

const IDS = ['north', 'relay', 'south'];
const ROWS = 40;

function visits(site: number): string {
  const rows = Array.from({ length: ROWS }, (_, k) => {
    const [age, dose] = [20 + ((k * 7 + site) % 50), (k * k + site) % 5];
    return `${age},${dose},${1 + 0.1 * age - 0.5 * dose + Math.sin(k + ROWS * site) / 100}`;
  });
  return ['age,dose,stay', ...rows].join('\n');
}

test('two sites that only dial out, one through a proxy, fit a model by way of a relay', async () => {
  const lan = await makeLan(4);
  onTestFinished(lan.remove);
  const [north, relay, south, gateway] = lan.hosts;
  // The proxy is south's only way out.
  for (const { address } of [north, relay]) {
    await run(['ip', '-netns', south.namespace, 'route', 'add', 'prohibit', address]);
  }

  const folder = tempFolder({
    'topology.yaml': `
solver: {method: masked, standardErrors: true}
blockDefaults: {formula: stay ~ age + dose}
links: [[north, relay], [relay, south]]
agents:
  north: {blocks: [{file: north.csv}]}
  relay: {address: "${relay.address}:7400"}
  south: {blocks: [{file: south.csv}]}
`,
    'north.csv': visits(0),
    'south.csv': visits(1),
    'proxy.conf': 'Port 3128\nConnectPort 7400\nBasicAuth south sesame\nLogLevel Connect\n',
  });
  const [topology, bundles] = [join(folder, 'topology.yaml'), join(folder, 'bundles')];
  await meshlsq('keygen', topology, '--all');
  await meshlsq('deploy', 'hosts', topology, '--out', bundles);

  const proxy = start(gateway, ['tinyproxy', '-d', '-c', join(folder, 'proxy.conf')]);
  const agent = (host, id, env = {}) =>
    start(host, [process.execPath, 'program/dist/cli.js', 'agent', 'topology.yaml', `--id=${id}`], {
      cwd: join(bundles, id),
      env: { PATH: process.env.PATH, ...env },
    });
  const agents = [agent(north, 'north')];
  await until(() => agents[0].log.includes('waiting for relay'));
  expect(await run(['ss', '--net', north.namespace, '--listening', '--tcp', '-H'])).toBe('');
  agents.push(agent(relay, 'relay'));
  await until(() => agents[1].log.includes('waiting for'));
  expect(await protocolAt(relay)).toBe('TLSv1.3');
  agents.push(
    agent(south, 'south', { HTTPS_PROXY: `http://south:sesame@${gateway.address}:3128` }),
  );

  for (const one of agents) expect(await one.exit, one.log).toBe(0);
  expect(proxy.log).toContain(`CONNECT ${relay.address}:7400`);

  const out = gather(bundles, IDS);
  await meshlsq('verify', topology, '--out', out);
  for (const id of ['north', 'south']) {
    const result = JSON.parse(readFileSync(join(out, id, 'result.json'), 'utf8'));
    expect(result).toMatchObject({ status: 'converged', method: 'masked', rows: 2 * ROWS });
    expect(result.solution.dose).toBeCloseTo(-0.5, 2);
    expect(result.standardErrors.dose).toBeGreaterThan(0);
  }
});
