import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { AWKWARD_FILE, AWKWARD_IDS, AWKWARD_NAME, awkwardProblem } from '../../deploy/awkward.js';
import { runCli, startNode } from '../../support/cli.js';
import { expectPrivate, posixTest, withSlashes } from '../../support/platform.js';
import { tempFolder } from '../../support/temp-folder.js';

const readYaml = (...path) => parse(readFileSync(join(...path), 'utf8'), { version: '1.1' });

/** What Compose makes of a value. A variable of the user's must not appear in it. */
function interpolated(text) {
  expect(text.replaceAll('$$', '')).not.toContain('$');
  return text.replaceAll('$$', '$');
}

function filesIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((found) => found.isFile())
    .map(({ parentPath, name }) => withSlashes(relative(folder, join(parentPath, name))))
    .filter((path) => !path.startsWith('program'))
    .sort();
}

async function deploy(target, topology, ...flags) {
  const out = join(tempFolder(), 'deployment');
  return { out, ...(await runCli(['deploy', target, topology, '--out', out, ...flags])) };
}

let topology: string;
beforeAll(async () => {
  topology = awkwardProblem();
  await runCli(['keygen', topology, '--all']);
});

test('compose gives each agent its own data alone, read-only, on a closed network', async () => {
  const { out, code } = await deploy('compose', topology, '--standard-errors', AWKWARD_NAME);
  expect(code).toBe(0);
  const file = readYaml(out, 'compose.yaml');
  expect(file).not.toHaveProperty('name');
  expect(file.networks).toEqual({ default: { internal: true } });
  const services = Object.values(file.services);
  expect(services.filter(({ build }) => build)).toHaveLength(1);

  const original = await loadTopology(topology);
  const deployed = await loadTopology(join(out, 'topology.yaml'));
  expect(makePlan(deployed).digest).toBe(makePlan(original).digest);
  for (const [index, { id, address, blocks }] of deployed.agents.entries()) {
    const { command, volumes, image, user, pull_policy } = file.services[address.split(':')[0]];
    expect(address).toMatch(/^[a-z][a-z\d-]*:7400$/);
    expect(image).toMatch(/^localhost\//);
    expect(['never', 'build']).toContain(pull_policy);
    expect(user).toMatch(/^\$\{MESHLSQ_UID:-[1-9]/);
    expect(command.map(interpolated)).toEqual(
      expect.arrayContaining([`--id=${id}`, `--standard-errors=${AWKWARD_NAME}`]),
    );
    const mounted = volumes
      .slice(1, -1)
      .map(({ source, target, read_only }) => [
        readFileSync(resolve(out, interpolated(source)), 'utf8'),
        interpolated(target),
        read_only,
      ]);
    const own = original.agents[index].blocks.map(({ file }) =>
      readFileSync(resolve(original.folder, file), 'utf8'),
    );
    expect(mounted).toEqual(blocks.map(({ file }, k) => [own[k], `/problem/${file}`, true]));
    expect(volumes.at(-1)).toEqual({
      type: 'bind',
      source: `./out/${id}`,
      target: `/out/${id}`,
      bind: { propagation: 'rprivate', create_host_path: false },
    });
  }
  const { outcome, ...agents } = file.services;
  expect([outcome.scale, Object.keys(outcome.depends_on)]).toEqual([0, Object.keys(agents)]);
});

posixTest.each(['compose', 'hosts', 'swarm'])(
  'deploy %s into an open folder shows other users no key and no data',
  async (target) => {
    const out = tempFolder();
    mkdirSync(join(out, '1'));
    for (const folder of [out, join(out, '1')]) chmodSync(folder, 0o755);
    expect(await runCli(['deploy', target, topology, '--out', out])).toMatchObject({ code: 0 });
    const tops = new Set(filesIn(out).map((path) => path.split('/')[0]));
    for (const top of tops) {
      const { uid, mode } = statSync(join(out, top));
      expect(uid, top).toBe(process.getuid());
      if (!top.endsWith('.yaml')) expect(mode & 0o077, top).toBe(0);
    }
  },
);

test("a host's bundle holds what its agent needs, and nothing of another's", async () => {
  const { out } = await deploy('hosts', topology);
  const data = [[AWKWARD_FILE], ['external/1/outside.csv'], [], ['external/2/secret.csv']];
  const original = await loadTopology(topology);
  for (const [index, id] of AWKWARD_IDS.entries()) {
    const bundle = join(out, id);
    const unit = expect.stringMatching(/^meshlsq-[a-z\d-]+\.service$/);
    expect(filesIn(bundle)).toEqual([
      'compose.yaml',
      ...data[index],
      `keys/${id}.key`,
      unit,
      'topology.yaml',
    ]);
    expectPrivate(join(bundle, `keys/${id}.key`));
    const [service, ...others] = Object.values(readYaml(bundle, 'compose.yaml').services);
    expect(others).toEqual([]);
    expect(
      service.volumes.filter(({ source }) => !existsSync(join(bundle, interpolated(source)))),
    ).toEqual([]);
    const values = async (from) =>
      (await loadBlocks(from, id)).map(({ matrix, rhs }) => [matrix, rhs]);
    expect(await values(await loadTopology(join(bundle, 'topology.yaml')))).toEqual(
      await values(original),
    );
  }
  const words = ['program/dist/cli.js', 'check', 'topology.yaml', '--id', '1'];
  expect(await startNode(words, { cwd: join(out, '1') }).exit).toMatchObject({ code: 0 });
});

test('swarm pins each agent to a label of its own, with its own key as a secret', async () => {
  const { out, stdout } = await deploy('swarm', topology, '--root', '/srv/$x');
  const { services, secrets } = readYaml(out, 'stack.yaml');
  expect(Object.keys(services)).toHaveLength(AWKWARD_IDS.length);
  for (const [index, [name, service]] of Object.entries(services).entries()) {
    const id = AWKWARD_IDS[index];
    expect(service.deploy.placement.constraints).toEqual([`node.labels.meshlsq.${name} == true`]);
    expect(stdout).toContain(`--label-add meshlsq.${name}=true`);
    expect(service.secrets.map(({ source }) => interpolated(secrets[source].file))).toEqual([
      join(dirname(topology), `keys/${id}.key`),
    ]);
    for (const { source } of service.volumes) {
      expect(existsSync(interpolated(source).replace('/srv/$x', join(out, 'nodes')))).toBe(true);
    }
  }
  expect(filesIn(out).filter((path) => path.endsWith('.key'))).toEqual([]);
});

describe('bad input', () => {
  const small = (a, b = '{address: "b.example:1"}', head = '') => {
    const text = `${head}\nlinks: [[a, b]]\nagents:\n  a:\n    ${a && `address: ${a}`}\n    blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]\n  b: ${b}\n`;
    return join(tempFolder({ 'topology.yaml': text, 'a.csv': 'x,y\n1,2\n' }), 'topology.yaml');
  };
  const plain = () => small('a.example:1', undefined, 'transport: plain');

  test.each([
    ['hosts', () => small('', '{}'), [], /neither has an address.*no blocks between/s],
    [
      'hosts',
      () => small('a.example:1'),
      [],
      /no fingerprint for a, b\. Run `meshlsq keygen .* --all`/,
    ],
    ['swarm', () => topology, ['--keys', 'nowhere'], /none here for 1, /],
    ['hosts', plain, ['--root', '/a\nUser=root'], /--root must be an absolute path/],
    ['compose', plain, ['--image', 'x'], /--image is for swarm/],
    ['kubernetes', plain, [], /compose, hosts or swarm/],
  ])('deploy %s is refused, and writes nothing (%#)', async (target, file, flags, message) => {
    const { out, ...exit } = await deploy(target, file(), ...flags);
    expect(exit).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect(existsSync(out)).toBe(false);
  });

  test.each(['compose', 'hosts', 'swarm'])(
    'but deploy %s takes an agent that only dials out',
    async (target) => {
      const { out, code } = await deploy(target, small('', undefined, 'transport: plain'));
      expect(code).toBe(0);
      const { agents } = readYaml(out, target === 'hosts' ? 'a' : '', 'topology.yaml');
      expect(agents.a.address).toBe(target === 'hosts' ? undefined : 'a:7400');
    },
  );

  test('a missing file is refused unless the sites hold their data', async () => {
    const file = plain();
    rmSync(join(dirname(file), 'a.csv'));
    expect(await deploy('hosts', file)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/yaml:6: there is no file .*--no-data/),
    });
    const { out, stdout } = await deploy('hosts', file, '--no-data');
    expect(stdout).toMatch(/must add its files: a\/a\.csv\.\n.*anyone on the network/);
    expect(readFileSync(join(out, 'a/topology.yaml'))).toEqual(readFileSync(file));
  });

  test('files are replaced only with --force, inputs never, and leftovers are named', async () => {
    const file = plain();
    const again = (target, out, ...flags) =>
      runCli(['deploy', target, file, '--out', out, ...flags]);
    const { out } = await deploy('hosts', file);
    writeFileSync(join(out, 'b/old.csv'), '');
    expect(await again('hosts', out)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/--force/),
    });
    expect((await again('hosts', out, '--force')).stdout).toMatch(
      /were there before.*: b[\\/]old\.csv\./,
    );
    expect(await again('compose', dirname(file), '--force')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/is an input/),
    });
  });

  test('up without Docker says so, and names the command that needs none', async () => {
    const cwd = tempFolder();
    const exit = await runCli(['up', plain()], { cwd, env: { PATH: cwd } });
    expect(exit).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot reach Docker.*meshlsq run/),
    });
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('an up that fails says that the solution in its folder is an earlier one', async () => {
    const cwd = tempFolder();
    writeFileSync(join(cwd, 'solution.csv'), 'unknown,value\n');
    const exit = await runCli(['up', plain(), '--out', '.'], { cwd, env: { PATH: cwd } });
    expect(exit).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('solution.csv is from an earlier run'),
    });
  });
});
