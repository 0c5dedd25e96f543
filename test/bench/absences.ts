// How long results pause when an agent goes away, with a quorum and --follow at default settings.
import { setTimeout as sleep } from 'node:timers/promises';
import { startTable } from '../cases/table.js';
import { followers, linesOf } from '../support/followers.js';
import { until } from '../support/until.js';

/** A file is read after 0.3 s of quiet, so this gives a result for each change. */
const CHANGE_MS = 600;
const RESTART_MS = 5000;
const RESTARTS = 3;
/** No pause: a change may be merged with the next, and no more. */
const MOST_GAP_S = (2.5 * CHANGE_MS) / 1000;

const table = startTable(['', 'seconds', 'target'], 56);
const site = await followers();
const sites = [site('hub', 0), site('north', 0), site('south', 0)];
let [hub, north, south] = sites.map(({ start }) => start());
let reading = 0;
const feeder = setInterval(() => sites[0].write(++reading), CHANGE_MS);

function report(name: string, ms: number, most: number): void {
  table.add(
    [name, (ms / 1000).toFixed(2), `≤ ${most}`],
    ms <= 1000 * most ? [] : ['over its target'],
  );
}

const untilAbsent = (ids: string) => until(() => linesOf(hub).at(-1)?.absent.join() === ids);

async function timeSignal(name: string, signal: NodeJS.Signals, most: number): Promise<void> {
  await untilAbsent('');
  const startMs = performance.now();
  south.child.kill(signal);
  await untilAbsent('south');
  report(`${name}, to the next result`, performance.now() - startMs, most);
}

async function timeRestarts(name: string, live: () => Promise<unknown>): Promise<void> {
  const times = [performance.now()];
  const note = () => times.push(performance.now());
  hub.child.stdout?.on('data', note);
  for (let count = 0; count < RESTARTS; count++) await Promise.all([live(), sleep(RESTART_MS)]);
  hub.child.stdout?.off('data', note);
  note();
  const gaps = times.slice(1).map((ms, k) => ms - times[k]);
  report(`${name} every 5 s, the longest gap`, Math.max(...gaps), MOST_GAP_S);
}

await timeSignal('SIGTERM', 'SIGTERM', 2);
await south.exit;
south = sites[2].start();
await timeSignal('kill -9', 'SIGKILL', 10);
await timeRestarts('a start with a full disk', sites[2].runWithNoSpace);
await timeRestarts('a start and a kill -9', async () => {
  south = sites[2].start();
  await sleep(RESTART_MS / 2);
  south.child.kill('SIGKILL');
});
clearInterval(feeder);
for (const { child } of [hub, north]) child.kill('SIGTERM');
await Promise.all([hub.exit, north.exit]);
