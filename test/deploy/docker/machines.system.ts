import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { labelOf } from '../../../coordinator-free-bootstrap/launch/deployment/swarm.js';
import { runCli } from '../../support/cli.js';
import { freePorts } from '../../support/free-ports.js';
import { tempFolder } from '../../support/temp-folder.js';
import { AWKWARD_IDS, awkwardProblem } from '../awkward.js';
import { answerIn, attempt, docker, example, gather, longRun, meshlsq } from '../system.js';
import { COMPOSE_FLAGS, containers, eventually, pastRound } from './containers.js';

const SLOW = { timeout: 600_000 };

test(
  'a one-node swarm solves over TLS, and restarts no agent that has finished',
  SLOW,
  async () => {
    const topology = awkwardProblem();
    const out = join(tempFolder(), 'swarm $X');
    const nodes = join(out, 'nodes');
    await meshlsq('keygen', topology, '--all');
    const steps = await meshlsq('deploy', 'swarm', topology, '--out', out, '--root', nodes);

    if ((await docker('info', '--format={{.Swarm.LocalNodeState}}')) === 'inactive') {
      await docker('swarm', 'init', '--advertise-addr=127.0.0.1', '--listen-addr=127.0.0.1');
      onTestFinished(() => docker('swarm', 'leave', '--force'));
    }
    const node = await docker('info', '--format={{.Swarm.NodeID}}');
    const labels = AWKWARD_IDS.map(labelOf);
    const stack = `meshlsq-test-${process.pid}`;
    onTestFinished(async () => {
      await attempt(['docker', 'stack', 'rm', stack]);
      await docker('node', 'update', ...labels.map((label) => `--label-rm=${label}`), node);
    });
    const program = join(nodes, '1/program');
    await docker(
      'build',
      '--tag',
      /--tag (\S+)/.exec(steps)[1],
      '--file',
      join(program, 'deploy/Dockerfile'),
      program,
    );
    await docker(
      'stack',
      'deploy',
      '--resolve-image=never',
      '--compose-file',
      join(out, 'stack.yaml'),
      stack,
    );

    const allTasksAre = async (state) => {
      const tasks = await docker(
        'stack',
        'ps',
        '--no-trunc',
        '--format={{.CurrentState}} {{.Error}}',
        stack,
      );
      expect(tasks).not.toMatch(/Failed|Rejected/);
      return tasks.split('\n').filter((task) => state.test(task)).length === AWKWARD_IDS.length;
    };
    await eventually(() => allTasksAre(/^Pending .*constraints/));
    await docker('node', 'update', ...labels.map((label) => `--label-add=${label}=true`), node);
    // Swarm would restart a task after five seconds.
    await eventually(() => allTasksAre(/^Complete ([7-9]|\d\d) seconds/));
    expect(await containers(`label=com.docker.stack.namespace=${stack}`)).toHaveLength(
      AWKWARD_IDS.length,
    );
    expect(readFileSync(join(out, 'topology.yaml'), 'utf8')).toContain('transport: tls');
    await meshlsq('verify', topology, '--out', gather(nodes, AWKWARD_IDS));
  },
);

test(
  "the engine restarts a host's container that dies, and not one that has ended",
  SLOW,
  async () => {
    const topology = await example('grid', '--size=1x2');
    const ids = ['a1', 'a2'];
    const ports = await freePorts(ids.length);
    writeFileSync(
      topology,
      readFileSync(topology, 'utf8').replace(/127\.0\.0\.1:\d+/g, () => `127.0.0.1:${ports.pop()}`),
    );
    const [bundles, undisturbed] = [tempFolder(), tempFolder()];
    const flags = longRun(30_000);
    appendFileSync(topology, 'transport: tls\n');
    await meshlsq('keygen', topology, '--all');
    const words = ['--out', bundles, '--log-level=debug', ...flags, ...COMPOSE_FLAGS];
    await meshlsq('deploy', 'hosts', topology, ...words);
    const compose = (id, ...words) =>
      docker(
        'compose',
        '--project-name',
        `meshlsq-test-${process.pid}-${id}`,
        '--file',
        join(bundles, id, 'compose.yaml'),
        ...words,
      );
    const inspect = async (id) =>
      (await containers(`id=${await compose(id, 'ps', '--all', '--quiet')}`))[0];
    for (const id of ids) onTestFinished(() => compose(id, 'down'));
    await compose('a1', 'up', '--detach');
    const { Id, State } = await inspect('a1');
    await compose('a2', 'up', '--detach');
    await pastRound(Id, 0);
    process.kill(State.Pid, 'SIGKILL');
    await eventually(async () => (await inspect('a1')).State.Status === 'exited');
    await eventually(async () => (await inspect('a2')).State.Status === 'exited');
    expect([(await inspect('a1')).RestartCount, (await inspect('a2')).RestartCount]).toEqual([
      1, 0,
    ]);
    await runCli(['run', topology, '--out', undisturbed, ...flags]);
    const out = gather(bundles, ids);
    for (const id of ids) expect(answerIn(out, id)).toEqual(answerIn(undisturbed, id));

    writeFileSync(join(bundles, 'a1/a1/own.mtx'), 'not a matrix');
    await compose('a1', 'up');
    const { stderr } = await attempt(['docker', 'logs', (await inspect('a1')).Id]);
    expect(stderr).toMatch(/own\.mtx.*exit code 2, and is not started again/s);
    expect(await inspect('a1')).toMatchObject({ RestartCount: 0, State: { Status: 'exited' } });
  },
);
