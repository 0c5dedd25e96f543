import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { BlockList, isIP, type Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { InputError } from '../base/errors.js';
import { printable } from '../base/wording.js';
import type { Address } from '../topology/address.js';
import { ATTEMPT_MS } from './limits.js';
import { addressText, isLoopback } from './transport.js';

/** The proxy that a call to `address` goes through, if any. As in curl, lower case comes first. */
export function proxyFor(address: Address, env = process.env): URL | undefined {
  const named = env.https_proxy || env.HTTPS_PROXY;
  if (!named || isLoopback(address.host)) return undefined;
  const exceptions = (env.no_proxy || env.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  if (exceptions.some((exception) => covers(exception, address))) return undefined;
  const url = named.includes('://') ? named : `http://${named}`;
  // A bare /, ? or # in a password ends the authority, and the user's name would pass for the host.
  const isCut = /:\/\/.*[/?#\\].*@/.test(url);
  if (/^https?:/i.test(url) && !isCut && URL.canParse(url)) return new URL(url);
  // The value is not shown, since it may hold a password.
  throw new InputError(
    'HTTPS_PROXY does not name an HTTP proxy. Write it as http://proxy.example:3128, ' +
      `with /, ? and # in a password as %2F, %3F and %23, or add ${address.host} to NO_PROXY.`,
  );
}

/** An exception is `*`, a domain, an IP address or a range of them, perhaps with a port. */
function covers(exception: string, { host, port }: Address): boolean {
  const [, bracketed, plain, onlyPort] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(exception) ?? [];
  const pattern = bracketed ?? plain ?? exception;
  if (onlyPort && Number(onlyPort) !== port) return false;
  if (pattern === '*') return true;
  if (isIP(host)) return isInRange(host, pattern);
  const domain = pattern.replace(/^\*?\.|\.$/g, '');
  return domain !== '' && `.${host.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}

function isInRange(ip: string, range: string): boolean {
  const [family, width] = isIP(ip) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  const [, network = '', bits = width] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(ip) || Number(bits) > width) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(ip, family);
}

/** A byte stream to `address`, by HTTP's CONNECT. TLS runs inside it, from agent to agent. */
export async function tunnel(proxy: URL, address: Address, signal: AbortSignal): Promise<Socket> {
  const { request } = await (proxy.protocol === 'https:'
    ? import('node:https')
    : import('node:http'));
  const target = addressText(address);
  const credentials = percentDecoded(`${proxy.username}:${proxy.password}`).toString('base64');
  const hasCredentials = proxy.username !== '' || proxy.password !== '';
  const options = {
    method: 'CONNECT',
    path: target,
    headers: {
      Host: target,
      ...(hasCredentials && { 'Proxy-Authorization': `Basic ${credentials}` }),
      Connection: 'keep-alive',
    },
    // Node would check an HTTPS proxy's certificate against the Host header, which names the target.
    servername: isIP(proxy.hostname.replace(/^\[|]$/g, '')) ? '' : proxy.hostname,
    agent: false,
    signal,
    autoSelectFamily: true,
    autoSelectFamilyAttemptTimeout: ATTEMPT_MS,
  };
  const answer = await once(request(proxy.origin, options).end(), 'connect');
  const [{ statusCode = 0, statusMessage = '' }, socket, head] = answer as [
    IncomingMessage,
    Socket,
    Buffer,
  ];
  if (statusCode >= 200 && statusCode < 300) {
    socket.unshift(head);
    return addAbortSignal(signal, socket);
  }
  socket.destroy();
  const cure =
    statusCode === 407 ? '; put user:password@ in HTTPS_PROXY, with any % in them as %25' : '';
  throw new Error(`the proxy answered ${statusCode} ${printable(statusMessage)}${cure}`);
}

/** As in curl, a % that two hex digits do not follow stands for itself. A URL's parts are ASCII. */
function percentDecoded(text: string): Buffer {
  const byteOf = (_: string, hex: string) => String.fromCharCode(Number.parseInt(hex, 16));
  return Buffer.from(text.replace(/%([\da-f]{2})/gi, byteOf), 'latin1');
}
