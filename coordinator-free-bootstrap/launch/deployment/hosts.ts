import { readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { decodeText } from '../../../agent/data/text.js';
import { InputError } from '../../../agent/errors.js';
import { type Address, parseAddress } from '../../../agent/topology/address.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { listSome } from '../../../agent/topology/wording.js';
import { type BundleOptions, bundleOf, keysAtHand, notesOnData } from './bundle.js';
import { type Deployment, within } from './entries.js';
import { dataFiles, isPortable, portableText } from './portable.js';
import {
  agentCommand,
  bind,
  buildFrom,
  COMPOSE_ONLY,
  CONFINED,
  composeText,
  OUT,
  PROBLEM,
  serviceName,
  userVariables,
} from './service.js';
import { unitText } from './systemd.js';

const isLoopback = (host: string) => /^(localhost|127\.[\d.]+|::1)$/.test(host);

/** A folder for each machine, with all that its agent needs and nothing of another's. */
export async function hostsDeployment(
  topology: Topology,
  options: BundleOptions,
): Promise<Deployment> {
  const addresses = addressesOf(topology);
  const hosts = [...addresses.values()].map(({ host }) => host);
  const local = [...addresses].filter(([, { host }]) => isLoopback(host)).map(([id]) => id);
  const isTls = (topology.transport ?? (hosts.every(isLoopback) ? 'plain' : 'tls')) === 'tls';
  const keys = isTls ? await keysAtHand(topology, options.keys) : new Map<string, string>();
  const files = dataFiles(topology);
  // As it was written, comments and all, unless a path has to change.
  const text = isPortable(topology)
    ? await decodeText(await readFile(topology.file), topology.file)
    : portableText(topology);
  // Docker's default network reaches neither the host's loopback nor, as a rule, IPv6.
  const isBridged = !hosts.some((host) => isLoopback(host) || host.includes(':'));

  const entries = [...addresses].flatMap(([id, { port }]) => {
    const own = files.get(id) ?? [];
    const key = `keys/${id}.key`;
    const inputs = ['topology.yaml', ...own.map(({ path }) => path), ...(isTls ? [key] : [])];
    const listen = isBridged ? [`--listen=0.0.0.0:${port}`] : [];
    const words = ['agent', 'topology.yaml', `--id=${id}`, ...listen, ...options.flags];
    return within(id, [
      { path: 'topology.yaml', text },
      { path: 'compose.yaml', text: composeFor(id, isBridged ? port : undefined, inputs, options) },
      {
        path: `meshlsq-${serviceName(id)}.service`,
        text: unitText(id, posix.join(options.root, id), words),
      },
      ...(keys.has(id) ? [{ path: key, copyOf: keys.get(id) }] : []),
      ...bundleOf(id, own, options),
    ]);
  });

  const notes = notesOnData(files, options.data);
  const keyless = [...addresses.keys()].filter((id) => isTls && !keys.has(id));
  if (keyless.length > 0) {
    notes.push(`These sites must add their own keys, as keys/ID.key: ${listSome(keyless)}.`);
  }
  if (local.length > 0) {
    notes.push(`No other machine can reach ${listSome(local)}, on loopback. Give each an address.`);
  } else if (!isTls) notes.push(PLAIN_WARNING);
  return { entries, notes };
}

export const PLAIN_WARNING =
  'With `transport: plain`, anyone on the network can read the links, or pose as an agent.';

function addressesOf({ agents, file }: Topology): Map<string, Address> {
  const missing = agents.filter(({ address }) => address === undefined).map(({ id }) => id);
  if (missing.length > 0) {
    throw new InputError(
      `${file}: there is no address for ${listSome(missing)}. ` +
        'Give each agent one that its neighbours can reach, such as `address: lab.example:7400`.',
    );
  }
  return new Map(agents.map(({ id, address }) => [id, parseAddress(address as string)]));
}

/** With no `port` to publish, the container shares the host's network. */
function composeFor(
  id: string,
  port: number | undefined,
  inputs: readonly string[],
  { program, flags }: BundleOptions,
): string {
  const service = {
    image: program.image,
    ...buildFrom('./program'),
    ...COMPOSE_ONLY,
    pull_policy: 'build',
    user: userVariables().user,
    ...CONFINED,
    command: agentCommand(id, port, flags),
    restart: 'on-failure',
    environment: { MESHLSQ_ENGINE_RESTARTS: '1' },
    ...(port === undefined ? { network_mode: 'host' } : { ports: [`${port}:${port}`] }),
    volumes: [
      ...inputs.map((path) => bind(`./${path}`, `${PROBLEM}/${path}`)),
      bind('./out', OUT, 'write'),
    ],
  };
  return composeText({ services: { [serviceName(id)]: service } }, [
    `Written by meshlsq: the agent ${id}. Start it with \`docker compose up\`.`,
    'MESHLSQ_UID and MESHLSQ_GID name the user who owns this folder.',
  ]);
}
