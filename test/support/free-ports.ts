import { type AddressInfo, createServer } from 'node:net';

/** Below the range that systems give to outgoing connections, which could take a port meanwhile. */
const PORTS = { first: 10_000, count: 20_000 };

let nextPort = Math.floor(Math.random() * PORTS.count);

/** Different loopback ports that nothing listens on. */
export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let tries = 0; ports.length < count; tries++) {
    if (tries === PORTS.count) throw new Error('No port is free.');
    const server = createServer();
    await new Promise((resolve) => {
      server
        .on('error', resolve)
        .listen(PORTS.first + (nextPort++ % PORTS.count), '127.0.0.1', () => {
          ports.push((server.address() as AddressInfo).port);
          server.close(resolve);
        });
    });
  }
  return ports;
}
