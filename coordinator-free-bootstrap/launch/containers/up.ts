import { lchownSync, mkdirSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { RESULT_FILE } from '../../../agent/base/file-names.js';
import type { Result } from '../../../agent/result/result.js';
import { writeError } from '../../../agent/store/write-atomically.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { collectResults } from '../../results/collect.js';
import { composeDeployment } from '../deployment/compose.js';
import { writeEntries } from '../deployment/entries.js';
import { DOCKERFILE, thisProgram } from '../deployment/program.js';
import { shortHash } from '../deployment/service.js';
import { containerUser } from '../deployment/user.js';
import { OutputFolder } from '../local.js';
import { attempt, demand, findEngine } from './docker.js';
import { Project } from './project.js';
import { type Watcher, watch } from './watch.js';

interface UpOptions extends Watcher {
  readonly topology: Topology;
  readonly out: string;
  readonly warmStart?: string;
  /** For every agent. */
  readonly flags: readonly string[];
  /** Is told of each step that takes a while. */
  onStep(step: string): void;
}

/** Holds the deployment while it runs. No agent's id begins with a dot. */
const WORK_FOLDER = '.containers';

/**
 * Runs one container for each agent, and merges the results that they write. However it settles,
 * the containers and their network are gone by then.
 */
export async function runInContainers(options: UpOptions): Promise<Result> {
  const { topology, flags, signal, onStep } = options;

  const out = resolve(options.out);
  const program = thisProgram();
  const warmStart = options.warmStart && resolve(options.warmStart);
  // Every source of a mount is made or checked here, so the file can suit every Compose.
  const style = { forComposeV1: true, isWatched: true };
  const { entries } = composeDeployment(topology, { program, flags, out, warmStart, ...style });
  const engine = await findEngine(signal);
  const folders = topology.agents.map(({ id }) => makeFolder(join(out, id)));

  const work = join(out, WORK_FOLDER);
  const user = engine.isRootless ? { uid: 0, gid: 0, standsInForRoot: false } : containerUser();
  // Named for the folder, so that two runs never write in one.
  const name = `meshlsq-${shortHash(realpathSync(out))}`;
  const project = new Project(engine, name, join(work, 'compose.yaml'), user);
  const running = await project.ids('running');
  if (running.length > 0) {
    throw new InputError(
      `containers are still writing in ${options.out}. Wait for them, choose another --out, or ` +
        `stop them: docker stop ${running.join(' ')}`,
    );
  }

  const writtenAtMs = (id: string) =>
    statSync(join(out, id, RESULT_FILE), { throwIfNoEntry: false })?.mtimeMs;
  const earlier = new Map(topology.agents.map(({ id }) => [id, writtenAtMs(id)]));
  return new OutputFolder(options.out).during(async () => {
    try {
      await writeEntries(work, entries, { force: true });
      await buildIfMissing(program.image, join(work, 'program'), options);
      if (user.standsInForRoot) for (const folder of folders) handOver(folder, user);
      try {
        onStep('Starting the containers.');
        await project.start();
        await watch(
          project,
          topology,
          join(work, 'topology.yaml'),
          options,
          (id) => writtenAtMs(id) !== earlier.get(id),
        );
      } finally {
        await project.remove();
      }
    } finally {
      if (user.standsInForRoot) for (const folder of folders) handOver(folder, statSync(out));
      rmSync(work, { recursive: true, force: true });
    }
    // By their exit codes, all who took part wrote their files, so none is from an earlier run.
    return collectResults(topology, options.out);
  });
}

async function buildIfMissing(image: string, context: string, { signal, onStep }: UpOptions) {
  if ((await attempt(['docker', 'image', 'inspect', image])).succeeded) return;
  onStep(`Building the image ${image}, this once.`);
  const build = ['docker', 'build', '--tag', image, '--file', join(context, DOCKERFILE), context];
  await demand(build, 'Docker cannot build the image.', { signal });
}

function makeFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    return realpathSync(folder);
  } catch (error) {
    throw writeError(folder, error);
  }
}

function handOver(folder: string, { uid, gid }: { uid: number; gid: number }): void {
  for (const name of ['.', ...readdirSync(folder)]) lchownSync(join(folder, name), uid, gid);
}
