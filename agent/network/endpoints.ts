import type { AgentOptions } from '../options.js';
import type { Address } from '../topology/address.js';
import { calls } from './mesh.js';
import {
  LOOPBACK,
  listeningAddress,
  plainTransport,
  publishedAddress,
  type Transport,
  transportOf,
} from './transport.js';

/** Where an agent listens, whom it calls, and over what. */
export interface Endpoints {
  readonly transport: Transport;
  /** Undefined for an agent with no neighbours. */
  readonly listen?: Address;
  /** Given the port in use: for each link, the address to call, if this end makes the call. */
  addresses(port: number): Promise<readonly (Address | undefined)[]>;
}

export async function endpointsOf(
  { topology, id, local, listen, key }: AgentOptions,
  neighbours: readonly string[],
): Promise<Endpoints> {
  const toCall = (addressOf: (neighbour: string) => Address) =>
    neighbours.map((neighbour) => (calls(id, neighbour) ? addressOf(neighbour) : undefined));
  if (neighbours.length === 0) return { transport: plainTransport, addresses: async () => [] };
  if (local) {
    return {
      transport: plainTransport,
      listen: { host: LOOPBACK, port: 0 },
      async addresses(port) {
        const ports = await local.exchangePorts(port);
        return toCall((neighbour) => ({ host: LOOPBACK, port: ports.get(neighbour) as number }));
      },
    };
  }
  const own = listeningAddress(topology, id, listen);
  const addresses = toCall((neighbour) => publishedAddress(topology, neighbour));
  const transport =
    transportOf(topology) === 'tls'
      ? await (await import('./tls.js')).tlsTransport(topology, id, neighbours, key)
      : plainTransport;
  return { transport, listen: own, addresses: async () => addresses };
}
