import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { CLOSE_MS, HEARTBEAT_MS } from './limits.js';

export function socketOptions(maxPayload: number) {
  return { maxPayload, perMessageDeflate: false };
}

export interface ConnectionEvents {
  received(frame: Buffer): void;
  /** Called at most once, and not after `drop` or `close`. */
  lost(problem: string, silentMs: number): void;
}

/** A WebSocket to a neighbour, watched for silence. */
export class Connection {
  private isOpen = true;
  private bytesRead = 0;
  private silentMs = 0;
  private sincePingMs = 0;

  constructor(
    private readonly webSocket: WebSocket,
    private readonly socket: Socket,
    private readonly events: ConnectionEvents,
  ) {
    webSocket
      .on('message', (frame: Buffer, isBinary) => {
        if (!isBinary) this.lose('it sent text in place of a frame');
        else if (this.isOpen) events.received(frame);
      })
      .on('error', ({ message }) => this.lose(`it broke the protocol (${message})`))
      .on('close', () => this.lose('the connection was closed'));
  }

  send(frame: Buffer): void {
    this.webSocket.send(frame);
  }

  /**
   * Any byte is a sign of life, so a long frame on a slow line is not silence. Pings go out even
   * while bytes come in, because the sender of that frame has nothing else to hear.
   */
  tick(elapsedMs: number, silenceLimitMs: number): void {
    const { bytesRead } = this.socket;
    this.silentMs = bytesRead === this.bytesRead ? this.silentMs + elapsedMs : 0;
    this.bytesRead = bytesRead;
    this.sincePingMs += elapsedMs;
    if (this.silentMs > silenceLimitMs) this.lose('the connection fell silent', this.silentMs);
    else if (this.sincePingMs >= Math.min(HEARTBEAT_MS, silenceLimitMs / 4)) {
      this.sincePingMs = 0;
      this.webSocket.ping();
    }
  }

  drop(): void {
    this.isOpen = false;
    this.webSocket.terminate();
  }

  /** Lets what was sent arrive first. */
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
