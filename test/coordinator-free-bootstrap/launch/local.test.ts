// The launcher, with stand-ins for its agents' processes.
import { EventEmitter } from 'node:events';
import { afterEach, expect, test, vi } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { runLocally } from '../../../coordinator-free-bootstrap/launch/local.js';
import { tempFolder } from '../../support/temp-folder.js';

const children = vi.hoisted(() => new Map());
vi.mock('node:child_process', () => ({
  fork(_, [id]) {
    const child = Object.assign(new EventEmitter(), {
      pid: 1,
      exitCode: null,
      send: vi.fn(),
      kill: vi.fn(),
    });
    children.set(id, child);
    return child;
  },
}));
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  children.clear();
});

async function launch() {
  const blocks = [{ columns: ['x'], rhs: {} }];
  const agents = { a: { blocks }, b: { blocks } };
  const topology = parseTopology({ version: 1, name: 'two', links: [['a', 'b']], agents });
  const ended = runLocally({ topology, settings: DEFAULT_SETTINGS, out: tempFolder() }).catch(
    (error) => error,
  );
  await vi.waitUntil(() => children.size === 2);
  vi.useFakeTimers();
  return { ended };
}

function end(id: string, message: object) {
  children.get(id).emit('message', message);
  children.get(id).emit('close', 0, null);
}

const HEARSAY = { type: 'failed', failure: { exitCode: 4, peer: 'b', message: 'b is to blame' } };

test("an agent's own account outranks a neighbour's word that came long before", async () => {
  const { ended } = await launch();
  end('a', HEARSAY);
  await vi.advanceTimersByTimeAsync(9000);
  end('b', { type: 'failed', failure: { exitCode: 2, message: 'b.csv:3: not a number' } });
  expect(await ended).toMatchObject({ exitCode: 2, message: 'agent b: b.csv:3: not a number' });
});

test('on Windows, agents are stopped with no signal', async () => {
  const { ended } = await launch();
  vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  end('a', HEARSAY);
  await vi.advanceTimersByTimeAsync(1);
  expect(children.get('b').send).toHaveBeenLastCalledWith({ type: 'stop' }, expect.anything());
  expect(children.get('b').kill).not.toHaveBeenCalled();
  end('b', { type: 'stopped' });
  expect(await ended).toMatchObject({ exitCode: 4, peer: 'b' });
});
