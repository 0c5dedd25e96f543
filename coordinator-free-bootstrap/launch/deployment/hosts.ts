import { readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { decodeText } from '../../../agent/base/decoding.js';
import { listSome } from '../../../agent/base/wording.js';
import { checkCallable } from '../../../agent/network/endpoints.js';
import { isLoopback, transportOf } from '../../../agent/network/transport.js';
import { parseAddress } from '../../../agent/topology/address.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { type BundleOptions, bundleOf, keysAtHand, notesOnData, PLAIN_WARNING } from './bundle.js';
import { type Deployment, within } from './entries.js';
import { dataFiles, isPortable, mountedData, notesOnFollowing, portableText } from './portable.js';
import {
  agentCommand,
  binder,
  buildFrom,
  COMPOSE_ONLY,
  CONFINED,
  composeText,
  OUT,
  PROBLEM,
  serviceName,
  userVariables,
  versionComment,
} from './service.js';
import { unitText } from './systemd.js';

/** The container takes these from the shell that starts it, as the agent would outside it. */
const PROXY_VARIABLES = ['HTTPS_PROXY', 'https_proxy', 'NO_PROXY', 'no_proxy'];

/** A folder for each machine, with all that its agent needs and nothing of another's. */
export async function hostsDeployment(
  topology: Topology,
  options: BundleOptions,
): Promise<Deployment> {
  checkCallable(topology, topology.links);
  const ids = topology.agents.map(({ id }) => id);
  const local = topology.agents
    .filter(({ address }) => address && isLoopback(parseAddress(address).host))
    .map(({ id }) => id);
  const isTls = transportOf(topology) === 'tls';
  const keys = isTls ? await keysAtHand(topology, options.keys) : new Map<string, string>();
  const files = dataFiles(topology);
  // As it was written, comments and all, unless a path has to change.
  const text = isPortable(topology)
    ? await decodeText(await readFile(topology.file), topology.file)
    : portableText(topology);

  const entries = ids.flatMap((id) => {
    const own = files.get(id) ?? [];
    const key = `keys/${id}.key`;
    const inputs = [
      'topology.yaml',
      ...mountedData(files, id, options.follows).map(({ path }) => path),
      ...(isTls ? [key] : []),
    ];
    const words = ['agent', 'topology.yaml', `--id=${id}`, ...options.flags];
    return within(id, [
      { path: 'topology.yaml', text },
      { path: 'compose.yaml', text: composeFor(id, inputs, options) },
      {
        path: `meshlsq-${serviceName(id)}.service`,
        text: unitText(id, posix.join(options.root, id), words, options.follows),
      },
      ...(keys.has(id) ? [{ path: key, copyOf: keys.get(id) }] : []),
      ...bundleOf(id, own, options),
    ]);
  });

  const notes = [...notesOnData(files, options.data), ...notesOnFollowing(files, options.follows)];
  const keyless = ids.filter((id) => isTls && !keys.has(id));
  if (keyless.length > 0) {
    notes.push(`These sites must add their own keys, as keys/ID.key: ${listSome(keyless)}.`);
  }
  if (local.length > 0) {
    notes.push(`No other machine can reach ${listSome(local)}, on loopback. Give each an address.`);
  } else if (!isTls) notes.push(PLAIN_WARNING);
  return { entries, notes };
}

function composeFor(id: string, inputs: readonly string[], options: BundleOptions): string {
  const { program, flags, follows } = options;
  const bind = binder(options);
  const service = {
    image: program.image,
    ...buildFrom('./program'),
    ...COMPOSE_ONLY,
    pull_policy: 'build',
    user: userVariables().user,
    ...CONFINED,
    command: agentCommand(id, flags),
    restart: follows ? 'unless-stopped' : 'on-failure',
    environment: {
      ...(!follows && { MESHLSQ_ENGINE_RESTARTS: '1' }),
      ...Object.fromEntries(PROXY_VARIABLES.map((name) => [name, `\${${name}:-}`])),
    },
    // So the addresses mean what they do on the machine, IPv6 too, and its firewall applies.
    network_mode: 'host',
    volumes: [
      ...inputs.map((path) => bind(`./${path}`, `${PROBLEM}/${path}`)),
      bind('./out', OUT, 'write'),
    ],
  };
  return composeText({ services: { [serviceName(id)]: service } }, [
    `Written by meshlsq: the agent ${id}. Start it with \`docker compose up\`.`,
    'MESHLSQ_UID and MESHLSQ_GID name the user who owns this folder.',
    ...versionComment(options),
  ]);
}
