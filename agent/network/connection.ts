import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { CLOSE_MS, HEARTBEAT_MS, LEAST_MEAN_CHUNK_BYTES, MAX_CONTROL_BYTES } from './limits.js';
import { type Ends, interceptMessages, sendMessage } from './short-messages.js';

/**
 * ws's own limits suit short messages. It would end a connection on which pongs queue behind a long
 * frame, or on which such a frame trickles in.
 */
export function socketOptions(maxPayload: number) {
  const maxBufferedChunks = Math.ceil(maxPayload / LEAST_MEAN_CHUNK_BYTES) + MAX_CONTROL_BYTES;
  return { maxPayload, maxBufferedChunks, perMessageDeflate: false, autoPong: false };
}

export interface Sockets extends Ends {
  /** The TCP socket. It shows bytes as they come, while TLS shows nothing until a record is whole. */
  readonly wire: Socket;
}

export interface ConnectionEvents {
  received(frame: Buffer): void;
  /** Called at most once, and not after `drop` or `close`. */
  lost(problem: string, silentMs: number): void;
}

/** A WebSocket to a neighbour, watched for silence. */
export class Connection {
  private readonly webSocket: WebSocket;
  private isOpen = true;
  private bytesRead = 0;
  private silentMs = 0;
  private sincePingMs = 0;

  constructor(
    private readonly sockets: Sockets,
    private readonly events: ConnectionEvents,
  ) {
    const { webSocket } = sockets;
    this.webSocket = webSocket;
    const received = (frame: Buffer) => this.isOpen && events.received(frame);
    interceptMessages(sockets, received);
    webSocket
      .on('message', (frame: Buffer, isBinary) => {
        if (!isBinary) this.lose('it sent text in place of a frame');
        else received(frame);
      })
      .on('ping', (data) => this.isIdle && webSocket.pong(data))
      .on('error', ({ message }) => this.lose(`it broke the protocol (${message})`))
      .on('close', () => this.lose('the connection was closed'));
  }

  /** Whether nothing waits to be sent. If something does, a heartbeat would only queue behind it. */
  private get isIdle(): boolean {
    return this.webSocket.bufferedAmount === 0;
  }

  send(frame: Buffer): void {
    sendMessage(this.sockets, frame);
  }

  /**
   * Any byte is a sign of life, so a long frame on a slow line is not silence. Pings go out even
   * while bytes come in, because the sender of that frame has nothing else to hear.
   */
  elapse(elapsedMs: number, silenceLimitMs: number): void {
    const { bytesRead } = this.sockets.wire;
    this.silentMs = bytesRead === this.bytesRead ? this.silentMs + elapsedMs : 0;
    this.bytesRead = bytesRead;
    this.sincePingMs += elapsedMs;
    if (this.silentMs > silenceLimitMs) this.lose('the connection fell silent', this.silentMs);
    else if (this.sincePingMs >= Math.min(HEARTBEAT_MS, silenceLimitMs / 4)) {
      this.sincePingMs = 0;
      if (this.isIdle) this.webSocket.ping();
    }
  }

  drop(): void {
    this.isOpen = false;
    this.webSocket.terminate();
  }

  /** Closes once the frames already sent have left, or after `CLOSE_MS`. */
  close(): Promise<void> {
    this.isOpen = false;
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.webSocket.terminate(), CLOSE_MS);
      this.webSocket.once('close', () => resolve(clearTimeout(timer))).close();
    });
  }

  private lose(problem: string, silentMs = 0): void {
    if (!this.isOpen) return;
    this.drop();
    this.events.lost(problem, silentMs);
  }
}
