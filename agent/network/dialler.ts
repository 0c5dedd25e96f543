import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import { quote } from '../base/wording.js';
import { type Sockets, socketOptions } from './connection.js';
import type { Route } from './endpoints.js';
import {
  DISPLACED,
  decodeHello,
  decodeRefusal,
  disagreement,
  encodeHeader,
  HELLO_HEADER,
  type Hello,
  REFUSAL_HEADER,
} from './handshake.js';
import { FIRST_REDIAL_MS, HANDSHAKE_MS, LAST_REDIAL_MS } from './limits.js';
import { tunnel } from './proxy.js';
import { addressText, connectTo, type Transport } from './transport.js';

export interface DiallerOptions {
  readonly transport: Transport;
  readonly maxPayload: number;
  readonly route: Route;
  readonly hello: Hello;
  opened(sockets: Sockets): void;
  failed(problem: string): void;
  disagreed(account: string): void;
  displaced(): void;
}

const NO_NAME = 'the name does not resolve';
const NO_ROUTE = 'there is no route to it';
const EXPLANATIONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there',
  ECONNRESET: 'it hung up; do both ends use the same transport?',
  ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak TLS; do both ends use the same transport?',
  ENOTFOUND: NO_NAME,
  EAI_AGAIN: NO_NAME,
  EHOSTUNREACH: NO_ROUTE,
  ENETUNREACH: NO_ROUTE,
  ETIMEDOUT: 'it does not answer',
};

/** WebSocket's masks protect proxies from web pages. Agents need none, and zeros save a copy. */
const generateMask = (mask: Buffer): void => void mask.fill(0);

export function routeText({ address, proxy }: Route): string {
  return `at ${addressText(address)}${proxy ? ` through the proxy ${proxy.host}` : ''}`;
}

interface Call {
  readonly connecting: AbortController;
  socket?: Socket;
}

/** Calls one neighbour until it answers, and again whenever it is asked to. */
export class Dialler {
  private pauseMs = FIRST_REDIAL_MS;
  /** Starts the next call, or times out the one under way. */
  private timer: NodeJS.Timeout | undefined;
  private calling: Call | undefined;

  constructor(private readonly options: DiallerOptions) {}

  dial(): void {
    const call = { connecting: new AbortController() };
    this.calling = call;
    this.timer = setTimeout(() => this.giveUp(call, EXPLANATIONS.ETIMEDOUT), HANDSHAKE_MS);
    this.connect(call).catch((error) => this.giveUp(call, explain(error)));
  }

  redial(): void {
    this.timer = setTimeout(() => this.dial(), this.pauseMs);
    this.pauseMs = Math.min(2 * this.pauseMs, LAST_REDIAL_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    // Node crashes if the TCP socket goes from under a TLS socket that is being read.
    if (this.calling?.socket) this.calling.socket.destroy();
    else this.calling?.connecting.abort();
    this.calling = undefined;
  }

  private async connect(call: Call): Promise<void> {
    const { transport, route, hello } = this.options;
    const { address, proxy } = route;
    const { signal } = call.connecting;
    const wire = await (proxy ? tunnel(proxy, address, signal) : connectTo(address, signal));
    const fail = (error: Error) => this.giveUp(call, explain(error));
    wire.setNoDelay().on('error', fail);
    if (signal.aborted) return;
    const ready = () => this.upgrade(call, socket, wire);
    const socket: Socket = transport.secure(wire, address.host, hello.to, ready).on('error', fail);
    call.socket = socket;
  }

  private upgrade(call: Call, socket: Socket, wire: Socket): void {
    const { route, hello, maxPayload } = this.options;
    // The socket is ready, TLS and all, so the URL serves for the Host header alone.
    const webSocket = new WebSocket(`ws://${addressText(route.address).replace(/%.*]/, ']')}`, {
      ...socketOptions(maxPayload),
      generateMask,
      createConnection: () => socket,
      headers: { [HELLO_HEADER]: encodeHeader(hello) },
    });
    webSocket
      .on('error', (error) => this.giveUp(call, explain(error)))
      .on('unexpected-response', (_, response) => this.judge(call, response))
      .on('upgrade', (response) => this.judge(call, response))
      .on('open', () => {
        if (this.calling !== call) return;
        this.calling = undefined;
        clearTimeout(this.timer);
        this.pauseMs = FIRST_REDIAL_MS;
        this.options.opened({ webSocket, socket, wire, isCaller: true });
      });
  }

  private judge(call: Call, { headers, statusCode }: IncomingMessage): void {
    const { hello } = this.options;
    const reply = decodeHello(headers[HELLO_HEADER]);
    const refusal = decodeRefusal(headers[REFUSAL_HEADER]);
    const account = reply?.from === hello.to && disagreement(hello, reply);
    if (refusal === DISPLACED && reply?.from === hello.to) this.options.displaced();
    if (account) {
      this.giveUp(call, account);
      this.options.disagreed(account);
    } else if (reply && reply.from !== hello.to) {
      this.giveUp(call, `agent ${quote(reply.from)} answers there`);
    } else if (refusal) this.giveUp(call, `it refused, saying that ${refusal}`);
    else if (!reply || statusCode !== 101) this.giveUp(call, 'it is not a meshlsq agent');
  }

  private giveUp(call: Call, why: string): void {
    if (this.calling !== call) return;
    this.stop();
    this.redial();
    this.options.failed(`${routeText(this.options.route)}, ${why}`);
  }
}

function explain({ code = '', message }: NodeJS.ErrnoException): string {
  return EXPLANATIONS[code] ?? (message.trim() || code);
}
