import { posix, resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { listSome } from '../../../agent/base/wording.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { type BundleOptions, bundleOf, keysAtHand, notesOnData, PLAIN_WARNING } from './bundle.js';
import { type Deployment, within } from './entries.js';
import { dataFiles, mountedData, notesOnFollowing, portableText } from './portable.js';
import {
  agentCommand,
  binder,
  CONFINED,
  composeText,
  literal,
  NO_PROXY,
  OUT,
  onContainerNetwork,
  PROBLEM,
  serviceName,
  shortHash,
  TOPOLOGY,
  userVariables,
} from './service.js';

const KEY = '/run/secrets/key';
const bind = binder({ forComposeV1: true });

export function labelOf(id: string): string {
  return `meshlsq.${serviceName(id)}`;
}

/** A stack that pins each agent to the node that is labelled for it, and a folder for each node. */
export async function swarmDeployment(
  topology: Topology,
  options: BundleOptions & { readonly image?: string },
): Promise<Deployment> {
  const transport = topology.transport ?? 'tls';
  const isTls = transport === 'tls';
  const secrets = isTls ? await secretsOf(topology, options.keys) : undefined;
  const files = dataFiles(topology);
  const text = portableText(onContainerNetwork(topology, transport));
  // Swarm never changes a config or a secret, so the name must change with the content.
  const config = `topology-${shortHash(text)}`;
  const { uid, gid, user } = userVariables();
  const { follows } = options;
  const flags = [...(isTls ? [`--key=${KEY}`] : []), ...options.flags];

  const services = [...files.keys()].map((id): [string, object] => [
    serviceName(id),
    {
      image: literal(options.image ?? options.program.image),
      user,
      ...structuredClone(CONFINED),
      command: agentCommand(id, flags),
      environment: { ...(!follows && { MESHLSQ_ENGINE_RESTARTS: '1' }), ...NO_PROXY },
      configs: [{ source: config, target: TOPOLOGY }],
      secrets: secrets && [{ source: secrets.get(id)?.name, target: KEY, uid, gid, mode: 0o400 }],
      volumes: [
        ...mountedData(files, id, follows).map(({ path }) =>
          bind(posix.join(options.root, id, path), `${PROBLEM}/${path}`),
        ),
        bind(posix.join(options.root, id, 'out'), OUT, 'write'),
      ],
      deploy: {
        placement: { constraints: [`node.labels.${labelOf(id)} == true`] },
        restart_policy: { condition: follows ? 'any' : 'on-failure' },
        // One task to a name: there is nothing to balance.
        endpoint_mode: 'dnsrr',
      },
    },
  ]);
  const stack = {
    version: '3.8',
    services: new Map(services),
    networks: { default: { driver: 'overlay', internal: true } },
    configs: { [config]: { file: './topology.yaml' } },
    secrets: secrets && new Map([...secrets.values()].map(({ name, file }) => [name, { file }])),
  };
  const comment = [
    'Written by meshlsq: a Swarm stack. Each agent runs on the node with its label, where its',
    'folder from nodes/ must be. MESHLSQ_UID and MESHLSQ_GID name the user who owns those folders.',
  ];
  return {
    entries: [
      { path: 'stack.yaml', text: composeText(stack, comment) },
      { path: 'topology.yaml', text },
      ...[...files].flatMap(([id, own]) => within(`nodes/${id}`, bundleOf(id, own, options))),
    ],
    notes: [
      ...notesOnData(files, options.data),
      ...notesOnFollowing(files, follows),
      ...(isTls ? [] : [PLAIN_WARNING]),
    ],
  };
}

async function secretsOf(topology: Topology, folder?: string) {
  const keys = await keysAtHand(topology, folder);
  const missing = topology.agents.map(({ id }) => id).filter((id) => !keys.has(id));
  if (missing.length > 0) {
    throw new InputError(
      `${topology.file}: a swarm's manager holds every key, and there is none here for ` +
        `${listSome(missing)}. Name their folder with --keys, or use \`deploy hosts\`.`,
    );
  }
  return new Map(
    topology.agents.map(({ id, fingerprint = '' }) => [
      id,
      { name: `key-${fingerprint.slice(-16)}`, file: literal(resolve(keys.get(id) as string)) },
    ]),
  );
}
