import { EventEmitter } from 'node:events';
import type { ClientRequest } from 'node:http';
import { BlockList, isIP, type Socket } from 'node:net';
import { InputError } from '../base/errors.js';
import { printable } from '../base/wording.js';
import type { Address } from '../topology/address.js';
import { ATTEMPT_MS } from './limits.js';
import { isLoopback } from './transport.js';

/** The proxy that a call to `address` goes through, if any. As in curl, lower case comes first. */
export function proxyFor(address: Address, env = process.env): URL | undefined {
  const named = env.https_proxy || env.HTTPS_PROXY;
  if (!named || isLoopback(address.host)) return undefined;
  const exceptions = (env.no_proxy || env.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  if (exceptions.some((exception) => covers(exception, address))) return undefined;
  const url = named.includes('://') ? named : `http://${named}`;
  if (/^https?:/i.test(url) && URL.canParse(url)) return new URL(url);
  // The value is not shown, since it may hold a password.
  throw new InputError(
    'HTTPS_PROXY does not name an HTTP proxy. Write it as http://proxy.example:3128, ' +
      `or add ${address.host} to NO_PROXY.`,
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
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  const options = { signal, autoSelectFamily: true, autoSelectFamilyAttemptTimeout: ATTEMPT_MS };
  let answer = { statusCode: 0, statusText: '' };
  // The library reports the proxy's answer to an HTTP request. This stands in for one, since no
  // request is made until the neighbour's certificate has been checked.
  const request = new EventEmitter().once('proxyConnect', (heard) => {
    answer = heard;
  });
  const socket = await new HttpsProxyAgent(proxy, options).connect(request as ClientRequest, {
    ...address,
    secureEndpoint: false,
  });
  if (answer.statusCode === 200) return socket.resume();
  socket.destroy();
  const cure = answer.statusCode === 407 ? '; put user:password@ in HTTPS_PROXY' : '';
  throw new Error(`the proxy answered ${answer.statusCode} ${printable(answer.statusText)}${cure}`);
}
