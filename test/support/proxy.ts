import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

const TRICKLE_MS = 20;

/** A TCP proxy between two loopback ports, which can delay, throttle, hold and cut what passes. */
export class TcpProxy {
  /** Passed on so far, both ways. */
  bytes = 0;
  /** Those that reached the target. */
  connections = 0;
  /** Each way, on each connection that begins from now on. */
  bytesPerSecond = Infinity;
  private readonly server = createServer({ noDelay: true }, (caller) => this.relay(caller));
  private readonly sockets = new Set<Socket>();
  private held: (() => void)[] | undefined;
  private alarm: { bytes: number; ring(): void } | undefined;

  /** `delayMs` is one way: half of a round trip. */
  static async start(targetPort: number, { delayMs = 0, port = 0 } = {}): Promise<TcpProxy> {
    const proxy = new TcpProxy(targetPort, delayMs);
    await once(proxy.server.listen(port, '127.0.0.1'), 'listening');
    return proxy;
  }

  private constructor(
    private readonly targetPort: number,
    private readonly delayMs: number,
  ) {}

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  /** Passes exactly this many more bytes, most likely half a frame, then falls silent. */
  holdAfter(bytes: number): Promise<void> {
    return new Promise((ring) => {
      this.alarm = { bytes: this.bytes + bytes, ring };
      this.release();
    });
  }

  release(): void {
    const { held = [] } = this;
    this.held = undefined;
    for (const pass of held) pass();
  }

  /** Breaks every connection, and loses what was held. New connections pass. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
    this.held = undefined;
  }

  close(): void {
    this.server.close();
    this.cut();
  }

  private relay(caller: Socket): void {
    const target = connect({ port: this.targetPort, host: '127.0.0.1', noDelay: true });
    target.once('connect', () => this.connections++);
    const later = (action: () => void) =>
      this.delayMs ? setTimeout(action, this.delayMs) : action();
    for (const [from, to] of [
      [caller, target],
      [target, caller],
    ]) {
      this.sockets.add(from);
      if (this.bytesPerSecond < Infinity) this.trickle(from, to);
      else from.on('data', (chunk) => later(() => this.pass(chunk, to)));
      from.on('error', () => {});
      from.on('close', () => {
        this.sockets.delete(from);
        later(() => to.destroySoon());
      });
    }
  }

  /** Reads no faster than it passes on, so the sender's own buffers fill. */
  private trickle(from: Socket, to: Socket): void {
    const allowance = Math.ceil((this.bytesPerSecond * TRICKLE_MS) / 1000);
    const timer = setInterval(() => {
      const chunk = from.read(Math.min(allowance, from.readableLength));
      if (chunk) this.pass(chunk, to);
    }, TRICKLE_MS);
    from.on('close', () => clearInterval(timer));
  }

  private pass(chunk: Buffer, to: Socket): void {
    if (this.held) return void this.held.push(() => this.pass(chunk, to));
    if (!to.writable) return;
    const part = chunk.subarray(0, (this.alarm?.bytes ?? Infinity) - this.bytes);
    to.write(part);
    this.bytes += part.length;
    if (this.bytes !== this.alarm?.bytes) return;
    this.held = [() => this.pass(chunk.subarray(part.length), to)];
    this.alarm.ring();
    this.alarm = undefined;
  }
}
