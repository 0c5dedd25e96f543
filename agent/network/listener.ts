import { once } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { WebSocketServer } from 'ws';
import { InputError } from '../base/errors.js';
import type { Address } from '../topology/address.js';
import { type Sockets, socketOptions } from './connection.js';
import {
  decodeHello,
  encodeHeader,
  HELLO_HEADER,
  type Hello,
  REFUSAL_HEADER,
} from './handshake.js';
import { HANDSHAKE_MS, MAX_PENDING_CONNECTIONS } from './limits.js';
import { addressText, type Transport } from './transport.js';

/** `reply` is this agent's own hello, for a caller that may see it. */
export type Admission =
  | { readonly refusal: string; readonly reply?: Hello }
  | { readonly link: number; readonly reply: Hello };

export interface ListenerOptions {
  readonly transport: Transport;
  readonly maxPayload: number;
  readonly neighbourCount: number;
  judge(hello: Hello): Admission;
  admitted(link: number, sockets: Sockets): void;
  refused(why: string, caller: string | undefined): void;
}

/** A TLS socket and the TCP socket beneath it are two objects with the same ends. */
const endsOf = (socket: Socket) => `${socket.remoteAddress} ${socket.remotePort}`;

/** Accepts neighbours' connections, and spends little on anyone else's. */
export class Listener {
  private readonly server: Server;
  private readonly upgrader: WebSocketServer;
  /** Connections that have not finished their handshake, oldest first. */
  private readonly pending = new Map<string, { socket: Socket; ageMs: number }>();
  private replyHeader = '';

  constructor(private readonly options: ListenerOptions) {
    this.upgrader = new WebSocketServer({
      ...socketOptions(options.maxPayload),
      noServer: true,
      clientTracking: false,
    }).on('headers', (headers) => headers.push(this.replyHeader));
    this.server = options.transport
      .createServer()
      .on('connection', (socket) => this.hold(socket))
      .on('upgrade', (request, socket, head) => this.upgrade(request, socket as Socket, head))
      .on('request', (_, response) => response.writeHead(426, { connection: 'close' }).end())
      .on('tlsClientError', ({ code }, { remoteAddress }) => {
        if (code !== 'ECONNRESET') options.refused('it did not speak TLS 1.3', remoteAddress);
      });
  }

  /** Gives the port. */
  async listen(address: Address): Promise<number> {
    this.server.listen(address.port, address.host || undefined);
    await once(this.server, 'listening').catch((error) => {
      throw new InputError(`cannot listen on ${addressText(address)}: ${explain(error)}.`);
    });
    // A later error, such as running out of descriptors, loses one call. The caller dials again.
    this.server.on('error', ({ message }) => this.options.refused(message, undefined));
    return (this.server.address() as AddressInfo).port;
  }

  elapse(elapsedMs: number): void {
    for (const waiting of this.pending.values()) {
      waiting.ageMs += elapsedMs;
      if (waiting.ageMs >= HANDSHAKE_MS) waiting.socket.destroy();
    }
  }

  close(): void {
    this.server.close();
    for (const { socket } of this.pending.values()) socket.destroy();
  }

  private hold(socket: Socket): void {
    const { pending } = this;
    if (pending.size >= MAX_PENDING_CONNECTIONS + this.options.neighbourCount) {
      const [[ends, oldest]] = pending;
      pending.delete(ends);
      oldest.socket.destroy();
    }
    const ends = endsOf(socket);
    pending.get(ends)?.socket.destroy();
    pending.set(ends, { socket, ageMs: 0 });
    socket.once('close', () => pending.get(ends)?.socket === socket && pending.delete(ends));
  }

  private upgrade(request: IncomingMessage, socket: Socket, head: Buffer): void {
    socket.on('error', () => socket.destroy());
    const admission = this.judge(request, socket);
    const reply = admission.reply ? [`${HELLO_HEADER}: ${encodeHeader(admission.reply)}`] : [];
    if ('refusal' in admission) {
      const refusal = `${REFUSAL_HEADER}: ${encodeHeader(admission.refusal)}`;
      const lines = ['HTTP/1.1 403 Forbidden', 'Connection: close', refusal, ...reply];
      this.options.refused(admission.refusal, socket.remoteAddress);
      // It is no longer pending, so that closing the listener does not cut the answer short.
      this.pending.delete(endsOf(socket));
      socket.end(`${lines.join('\r\n')}\r\n\r\n`, () => socket.destroy());
      return;
    }
    [this.replyHeader] = reply;
    this.upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      const wire = this.pending.get(endsOf(socket))?.socket ?? socket;
      this.pending.delete(endsOf(socket));
      this.options.admitted(admission.link, { webSocket, socket, wire, isCaller: false });
    });
  }

  private judge({ headers }: IncomingMessage, socket: Socket): Admission {
    // Any web page can make a browser call a loopback port, but browsers always send an Origin.
    if (headers.origin !== undefined) return { refusal: 'browsers may not connect' };
    const hello = decodeHello(headers[HELLO_HEADER]);
    if (!hello) return { refusal: 'the caller is not a meshlsq agent' };
    const refusal = this.options.transport.doubt(socket, hello.from);
    return refusal ? { refusal } : this.options.judge(hello);
  }
}

function explain({ code, message }: NodeJS.ErrnoException): string {
  switch (code) {
    case 'EADDRINUSE':
      return 'the port is in use. Stop the program that holds it, or give this agent another port';
    case 'EACCES':
      return 'permission is denied. Choose a port above 1023';
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'that is not an address of this machine. Check --id, or name one with --listen';
    default:
      return message;
  }
}
