import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import type { Topology } from '../../../agent/topology/topology.js';
import type { Deployment, Entry } from './entries.js';
import {
  checkPresent,
  dataFiles,
  mountedData,
  notesOnFollowing,
  portableText,
} from './portable.js';
import type { Program } from './program.js';
import {
  agentCommand,
  binder,
  buildFrom,
  COMPOSE_ONLY,
  CONFINED,
  composeText,
  NO_PROXY,
  OUT,
  onContainerNetwork,
  PROBLEM,
  serviceName,
  TOPOLOGY,
  userVariables,
  versionComment,
} from './service.js';
import { containersCanRead } from './user.js';

const WARM_START = '/warm-start';
/** This driver bounds the logs, and can be read back whatever the engine's default is. */
const ROTATED = { driver: 'local' };

interface OneHost {
  readonly image: string;
  /** The folder that the image is built from. */
  readonly context: string;
  readonly user?: string;
  /** Every agent's variables. */
  readonly environment?: object;
  readonly restart?: string;
  flagsOf(id: string): readonly string[];
  /** The topology, the agent's data, and its folder of results. */
  mountsOf(id: string): readonly unknown[];
}

/** A Compose file with every agent, on a network that has no way in or out. */
export function oneHostFile(topology: Topology, host: OneHost) {
  const { image, user, restart } = host;
  const environment = { MESHLSQ_QUIET: '1', ...NO_PROXY, ...host.environment };
  const common = {
    image,
    ...COMPOSE_ONLY,
    user,
    ...CONFINED,
    logging: ROTATED,
    environment,
    ...(restart && { restart }),
  };
  const first = serviceName(topology.agents[0].id);
  const services = topology.agents.map(({ id }, index): [string, object] => [
    serviceName(id),
    {
      '<<': common,
      // Compose 1.29 ignores pull_policy, and needs telling to build before it looks for the image.
      ...(index === 0
        ? { ...buildFrom(host.context), pull_policy: 'build' }
        : { depends_on: [first] }),
      command: agentCommand(id, host.flagsOf(id)),
      volumes: host.mountsOf(id),
    },
  ]);
  return {
    'x-common': common,
    services: new Map(services),
    networks: { default: { internal: true } },
  };
}

export const OUTCOME_COMMENT =
  '`outcome` has no container. It makes `up` wait for the others, and fail if one of them fails.';

/**
 * Compose heeds an exit code only where a service depends on it. A container that waited so would
 * never start after Ctrl-C, and Compose would wait for that one for ever: hence a scale of 0.
 */
export function addOutcome({ services, 'x-common': common }: ReturnType<typeof oneHostFile>): void {
  const condition = 'service_completed_successfully';
  const all = new Map([...services.keys()].map((name) => [name, { condition }]));
  services.set('outcome', { '<<': common, scale: 0, depends_on: all });
}

interface ComposeOptions {
  readonly program: Program;
  readonly flags: readonly string[];
  /** The absolute folder for the results. By default they go in the deployment's `out`. */
  readonly out?: string;
  /** The absolute `out` folder of an earlier run. */
  readonly warmStart?: string;
  readonly forComposeV1?: boolean;
  readonly follows?: boolean;
  /** The caller watches the containers, so Compose must not wait for them. */
  readonly isWatched?: boolean;
}

/** Mounts the data where they lie, so that a second start reads new readings. */
export function composeDeployment(topology: Topology, options: ComposeOptions): Deployment {
  const { program, out, warmStart, follows } = options;
  const bind = binder(options);
  const files = dataFiles(topology);
  const copies: Entry[] = [];
  const notes = new Set(notesOnFollowing(files, follows));

  function mount(source: string, target: string): object {
    if (containersCanRead(source)) return bind(source, target);
    if (follows) {
      throw new InputError(
        `${source} is closed to the containers' user, and a copy would not follow it. Let that user read it.`,
      );
    }
    const path = `copies/${copies.length + 1}`;
    copies.push({ path, copyOf: source });
    notes.add(
      'Agents do not run as root, so they get copies of the files that are closed to them.',
    );
    return bind(`./${path}`, target);
  }

  for (const data of [...files.values()].flat()) checkPresent(data);
  const isWarmInPlace = warmStart === out;
  const file = oneHostFile(topology, {
    image: program.image,
    context: './program',
    user: userVariables().user,
    ...(follows && { restart: 'unless-stopped', environment: { MESHLSQ_QUIET: '' } }),
    flagsOf: () => [
      ...options.flags,
      ...(warmStart ? [`--warm-start=${isWarmInPlace ? OUT : WARM_START}`] : []),
    ],
    mountsOf: (id) => [
      bind('./topology.yaml', TOPOLOGY),
      ...mountedData(files, id, follows).map(({ source, path }) =>
        mount(source, `${PROBLEM}/${path}`),
      ),
      ...(warmStart && !isWarmInPlace ? filesIn(join(warmStart, id)) : []).map((name) =>
        mount(resolve(warmStart ?? '', id, name), `${WARM_START}/${id}/${name}`),
      ),
      bind(out ? join(out, id) : `./out/${id}`, `${OUT}/${id}`, 'write'),
    ],
  });
  if (!options.isWatched && !follows) addOutcome(file);
  const comment = [
    'Written by meshlsq: one container for each agent. Start them with `docker compose up`.',
    ...(follows ? [] : [OUTCOME_COMMENT]),
    ...versionComment(options),
  ];
  return {
    entries: [
      { path: 'compose.yaml', text: composeText(file, comment) },
      { path: 'topology.yaml', text: portableText(onContainerNetwork(topology, 'plain')) },
      ...program.entries,
      ...copies,
      ...(out ? [] : topology.agents.map(({ id }) => ({ path: `out/${id}` }))),
    ],
    notes: [...notes],
  };
}

function filesIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new InputError(`there is no folder ${folder}. Give --warm-start an earlier run's --out.`);
  }
  return readdirSync(folder).filter((name) => statSync(join(folder, name)).isFile());
}
