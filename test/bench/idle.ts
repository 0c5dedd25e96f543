// Measures a process that starts, listens and then waits. It reads /proc, so it needs Linux.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { startNode } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';

const POLL_MS = 2;
/** A process is idle once it takes no more than `IDLE_CPU_MS` in this time. */
const SETTLE_MS = 500;
const IDLE_CPU_MS = 5;

/** `wallMs` and the main thread's `cpuMs` run until it listens. The rest are read once it is idle. */
export async function idle(wordsFor: (port: number) => string[]) {
  const [port] = await freePorts(1);
  const startMs = performance.now();
  const { child, exit, output } = startNode(wordsFor(port));
  for (; ; await sleep(POLL_MS)) {
    if (child.exitCode !== null) throw new Error(output.stderr);
    const socket = connect(port, '127.0.0.1');
    if (
      await once(socket, 'connect').then(
        () => socket.destroy(),
        () => false,
      )
    )
      break;
  }
  const wallMs = performance.now() - startMs;
  const read = (name: string) => readFileSync(`/proc/${child.pid}/${name}`, 'utf8');
  const cpuMsOf = (thread: unknown) => Number.parseInt(read(`task/${thread}/schedstat`), 10) / 1e6;
  const cpuMs = cpuMsOf(child.pid);
  const threads = () => readdirSync(`/proc/${child.pid}/task`);
  let allCpuMs = 0;
  for (let before = -Infinity; allCpuMs - before > IDLE_CPU_MS; ) {
    await sleep(SETTLE_MS);
    [before, allCpuMs] = [allCpuMs, threads().reduce((sum, id) => sum + cpuMsOf(id), 0)];
  }
  const [residentMb, peakMb] = [/VmRSS:\s*(\d+)/, /VmHWM:\s*(\d+)/].map(
    (field) => Number(field.exec(read('status'))?.[1]) / 1024,
  );
  child.kill('SIGKILL');
  await exit;
  return { wallMs, cpuMs, allCpuMs, residentMb, peakMb };
}
