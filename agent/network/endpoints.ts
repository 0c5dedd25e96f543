import { InputError } from '../base/errors.js';
import { type Address, parseAddress } from '../topology/address.js';
import type { Topology } from '../topology/topology.js';
import type { AgentOptions } from './options.js';
import { proxyFor } from './proxy.js';
import {
  LOOPBACK,
  listeningAddress,
  plainTransport,
  type Transport,
  transportOf,
} from './transport.js';

/** Where a call goes. */
export interface Route {
  readonly address: Address;
  readonly proxy?: URL;
}

/** Where an agent listens, whom it calls, and over what. */
export interface Endpoints {
  readonly transport: Transport;
  /** Undefined for an agent that takes no calls. */
  readonly listen?: Address;
  /** For each link, whether this end makes the call. */
  readonly dials: readonly boolean[];
  /** Given the port in use: for each link that this end dials, the way there. */
  routes(port: number): Promise<readonly (Route | undefined)[]>;
}

const addressOf = ({ agents }: Topology, id: string) =>
  agents.find((agent) => agent.id === id)?.address;

/** An agent with no address makes the call. Of two that have one, the id that sorts first does. */
export function calls(topology: Topology, id: string, neighbour: string): boolean {
  if (addressOf(topology, neighbour) === undefined) return false;
  return id < neighbour || addressOf(topology, id) === undefined;
}

/** Refuses the first of these links that neither end can call on. */
export function checkCallable(topology: Topology, links: Topology['links']): void {
  const [a, b] = links.find((ends) => ends.every((id) => !addressOf(topology, id))) ?? [];
  if (a === undefined || b === undefined) return;
  const isLocal = topology.agents.every(({ address }) => !address);
  throw new InputError(
    `${topology.file}: ${a} and ${b} are linked, but neither has an address, so neither can call ` +
      `the other. Add "address: host:port" to one${isLocal ? ', or use `meshlsq run`, which needs none' : ''}. ` +
      'If neither may take calls, put an agent with no blocks between them, on a machine that both ' +
      `can reach:\n  under agents:  relay: {address: "relay.example:7400"}\n` +
      `  under links:   [${a}, relay] and [relay, ${b}], in place of [${a}, ${b}]`,
  );
}

export async function endpointsOf(
  {
    topology,
    id,
    local,
    listen,
    key,
  }: Pick<AgentOptions, 'topology' | 'id' | 'local' | 'listen' | 'key'>,
  neighbours: readonly string[],
): Promise<Endpoints> {
  if (neighbours.length === 0) {
    return { transport: plainTransport, dials: [], routes: async () => [] };
  }
  if (local) {
    const dials = neighbours.map((neighbour) => id < neighbour);
    return {
      transport: plainTransport,
      listen: { host: LOOPBACK, port: 0 },
      dials,
      async routes(ownPort) {
        const ports = await local.exchangePorts(ownPort);
        return neighbours.map((neighbour, link) => {
          if (!dials[link]) return undefined;
          return {
            get address() {
              return { host: LOOPBACK, port: ports.get(neighbour) as number };
            },
          };
        });
      },
    };
  }
  // With --listen, a neighbour whose id sorts first may call an address that only its own copy of
  // the topology has, so those links are not checked.
  const toMeet = neighbours.filter((neighbour) => listen === undefined || id < neighbour);
  checkCallable(
    topology,
    toMeet.map((neighbour) => [id, neighbour]),
  );
  const takesCalls = (listen ?? addressOf(topology, id)) !== undefined;
  const own = takesCalls ? listeningAddress(topology, id, listen) : undefined;
  const dials = neighbours.map((neighbour) => calls(topology, id, neighbour));
  const routes = neighbours.map((neighbour, link) => {
    if (!dials[link]) return undefined;
    const address = parseAddress(addressOf(topology, neighbour) as string);
    return { address, proxy: proxyFor(address) };
  });
  const transport =
    transportOf(topology) === 'tls'
      ? await (await import('./tls.js')).tlsTransport(topology, id, neighbours, key)
      : plainTransport;
  return { transport, listen: own, dials, routes: async () => routes };
}
