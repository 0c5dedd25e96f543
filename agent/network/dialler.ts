import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import type { Address } from '../topology/address.js';
import { quote } from '../wording.js';
import { socketOptions } from './connection.js';
import {
  decodeHello,
  decodeRefusal,
  disagreement,
  encodeHeader,
  HELLO_HEADER,
  type Hello,
  REFUSAL_HEADER,
} from './handshake.js';
import { FIRST_REDIAL_MS, HANDSHAKE_MS, LAST_REDIAL_MS } from './limits.js';
import { addressText, type Transport } from './transport.js';

export interface DiallerOptions {
  readonly transport: Transport;
  readonly maxPayload: number;
  readonly address: Address;
  readonly hello: Hello;
  opened(webSocket: WebSocket, socket: Socket): void;
  failed(problem: string): void;
  disagreed(account: string): void;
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

/** Masks shield proxies from scripts in browsers. Between agents, zeros save a copy of each frame. */
const generateMask = (mask: Buffer): void => void mask.fill(0);

/** Calls one neighbour until it answers, and again whenever it is asked to. */
export class Dialler {
  private pauseMs = FIRST_REDIAL_MS;
  /** For the next call, or for the end of the patience with this one. */
  private timer: NodeJS.Timeout | undefined;
  private calling: Socket | undefined;

  constructor(private readonly options: DiallerOptions) {}

  dial(): void {
    const { transport, address, hello } = this.options;
    const socket = transport.connect(address, hello.to, () => this.upgrade(socket));
    this.calling = socket.on('error', (error) => this.giveUp(socket, explain(error)));
    this.timer = setTimeout(() => this.giveUp(socket, EXPLANATIONS.ETIMEDOUT), HANDSHAKE_MS);
  }

  redial(): void {
    this.timer = setTimeout(() => this.dial(), this.pauseMs);
    this.pauseMs = Math.min(2 * this.pauseMs, LAST_REDIAL_MS);
  }

  stop(): void {
    clearTimeout(this.timer);
    this.calling?.destroy();
    this.calling = undefined;
  }

  private upgrade(socket: Socket): void {
    const { address, hello, maxPayload } = this.options;
    // The socket is ready, TLS and all, so the URL serves for the Host header alone.
    const webSocket = new WebSocket(`ws://${addressText(address).replace(/%.*]/, ']')}`, {
      ...socketOptions(maxPayload),
      generateMask,
      createConnection: () => socket,
      headers: { [HELLO_HEADER]: encodeHeader(hello) },
    });
    webSocket
      .on('error', (error) => this.giveUp(socket, explain(error)))
      .on('unexpected-response', (_, response) => this.judge(socket, response))
      .on('upgrade', (response) => this.judge(socket, response))
      .on('open', () => {
        if (this.calling !== socket) return;
        this.calling = undefined;
        clearTimeout(this.timer);
        this.pauseMs = FIRST_REDIAL_MS;
        this.options.opened(webSocket, socket);
      });
  }

  private judge(socket: Socket, { headers, statusCode }: IncomingMessage): void {
    const { hello } = this.options;
    const reply = decodeHello(headers[HELLO_HEADER]);
    const refusal = decodeRefusal(headers[REFUSAL_HEADER]);
    const account = reply?.from === hello.to && disagreement(hello, reply);
    if (account) {
      this.giveUp(socket, account);
      this.options.disagreed(account);
    } else if (reply && reply.from !== hello.to) {
      this.giveUp(socket, `agent ${quote(reply.from)} answers there`);
    } else if (refusal) this.giveUp(socket, `it refused, saying that ${refusal}`);
    else if (!reply || statusCode !== 101) this.giveUp(socket, 'it is not a meshlsq agent');
  }

  private giveUp(socket: Socket, why: string): void {
    if (this.calling !== socket) return;
    this.stop();
    this.redial();
    this.options.failed(`at ${addressText(this.options.address)}, ${why}`);
  }
}

function explain({ code = '', message }: NodeJS.ErrnoException): string {
  return EXPLANATIONS[code] ?? (message.trim() || code);
}
