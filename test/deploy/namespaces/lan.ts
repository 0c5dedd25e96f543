import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { run } from '../system.js';

/** Hosts in network namespaces, on a switch in another. Nothing of it touches this machine's network. */
export async function makeLan(hostCount: number) {
  const hub = `meshlsq-${process.pid}`;
  const hosts = Array.from({ length: hostCount }, (_, k) => ({
    namespace: `${hub}-${k}`,
    port: `port${k}`,
    address: `10.77.0.${k + 1}`,
  }));
  const made: string[] = [];
  const ip = (namespace: string, words: string) =>
    run(['ip', '-netns', namespace, ...words.split(' ')]);

  async function remove(): Promise<void> {
    for (const namespace of made) await run(['ip', 'netns', 'delete', namespace]);
  }

  try {
    for (const namespace of [hub, ...hosts.map((host) => host.namespace)]) {
      await run(['ip', 'netns', 'add', namespace]);
      made.push(namespace);
    }
    for (const side of ['near', 'far']) await ip(hub, `link add ${side} up type bridge`);
    for (const { namespace, port, address } of hosts) {
      await ip(hub, `link add ${port} up master near type veth peer name eth0 netns ${namespace}`);
      await ip(namespace, `address add ${address}/24 dev eth0`);
      for (const device of ['lo', 'eth0']) await ip(namespace, `link set ${device} up`);
    }
  } catch (error) {
    await remove();
    throw error;
  }

  return {
    hosts,
    remove,
    /** Packets between the two sides vanish, and nobody is told. */
    async move(indices: number[], side: 'near' | 'far'): Promise<void> {
      for (const k of indices) await ip(hub, `link set ${hosts[k].port} master ${side}`);
    },
  };
}

/** Starts a command on a host, and keeps all that it writes. */
export function start({ namespace }, command: string[], options = {}) {
  const child = spawn('ip', ['netns', 'exec', namespace, ...command], options);
  onTestFinished(() => void child.kill('SIGKILL'));
  const started = { log: '', exit: once(child, 'close').then(([code]) => code) };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      started.log += text;
    });
  }
  return started;
}

/** What the agent on a host speaks. */
export function protocolAt({ namespace, address }): Promise<string> {
  const probe = `const s = tls.connect(7400, '${address}', { rejectUnauthorized: false }, () => { console.log(s.getProtocol()); process.exit(); })`;
  return run(['ip', 'netns', 'exec', namespace, process.execPath, '-e', probe]);
}
