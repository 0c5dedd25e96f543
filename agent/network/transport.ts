import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { InputError } from '../base/errors.js';
import type { Identity } from '../script/context.js';
import { type Address, parseAddress } from '../topology/address.js';
import type { Topology } from '../topology/topology.js';
import { ATTEMPT_MS } from './limits.js';

/** How sockets are made, and how far they prove who is at the other end. */
export interface Transport {
  /** What proves who this agent is, if anything does. */
  readonly identity?: Identity;
  createServer(): Server;
  /**
   * The socket to speak on, over a TCP connection to `host`. Calls `ready` later, once it is known
   * to lead to `neighbour`; otherwise it fails.
   */
  secure(wire: Socket, host: string, neighbour: string, ready: () => void): Socket;
  /** Why a caller cannot be the agent that it claims to be; undefined if it can. */
  doubt(socket: Socket, claimed: string): string | undefined;
}

export const LOOPBACK = '127.0.0.1';

export function isLoopback(host: string): boolean {
  if (isIP(host) === 6) return new URL(`ws://[${host.split('%')[0]}]`).hostname === '[::1]';
  return host === 'localhost' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** What the topology says; otherwise plain if every address is loopback, and else TLS. */
export function transportOf({ transport, agents }: Topology): 'plain' | 'tls' {
  const isLocal = agents.every(({ address }) => !address || isLoopback(parseAddress(address).host));
  return transport ?? (isLocal ? 'plain' : 'tls');
}

export function addressText({ host, port }: Address): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

function publishedAddress({ agents, file }: Topology, id: string): Address {
  const address = agents.find((agent) => agent.id === id)?.address;
  if (address !== undefined) return parseAddress(address);
  throw new InputError(
    `${file}: agent ${id} has no address. Add "address: host:port" to it, ` +
      'or use `meshlsq run`, which needs none.',
  );
}

/** Where to listen. An empty host means every interface. */
export function listeningAddress(topology: Topology, id: string, listen?: string): Address {
  const { host, port } =
    listen === undefined ? publishedAddress(topology, id) : parseAddress(listen, '--listen');
  if (!isLoopback(host) && !topology.transport && transportOf(topology) === 'plain') {
    throw new InputError(
      `--listen ${listen} is off loopback, where links must be secured. In ${topology.file}, ` +
        'say "transport: tls", or "transport: plain" if the network is trusted.',
    );
  }
  if (host === 'localhost') return { host: LOOPBACK, port };
  // A machine often knows its own name as 127.0.1.1, where no neighbour would find it.
  return { host: listen === undefined && !isIP(host) ? '' : host, port };
}

const bothLoopbacks: LookupFunction = (_host, _options, found) =>
  process.nextTick(found, null, [
    { address: LOOPBACK, family: 4 },
    { address: '::1', family: 6 },
  ]);

/** A name is looked up anew each time, and all its addresses are tried. */
export async function connectTo({ host, port }: Address, signal: AbortSignal): Promise<Socket> {
  const socket = connect({
    host,
    port,
    signal,
    lookup: host === 'localhost' ? bothLoopbacks : undefined,
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: ATTEMPT_MS,
  });
  await once(socket, 'connect');
  return socket;
}

export const plainTransport: Transport = {
  createServer: () => createServer(),
  secure(wire, _host, _neighbour, ready) {
    process.nextTick(ready);
    return wire;
  },
  doubt: () => undefined,
};
