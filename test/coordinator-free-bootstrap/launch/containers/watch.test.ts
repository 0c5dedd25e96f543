import { expect, test, vi } from 'vitest';
import { parseTopology } from '../../../../agent/topology/parse.js';
import {
  inUsersTerms,
  relay,
} from '../../../../coordinator-free-bootstrap/launch/containers/watch.js';

test("progress and warnings are picked out of either Compose's logs", () => {
  const watcher = { log: { warn: vi.fn() }, onProgress: vi.fn() };
  for (const line of [
    'Attaching to a_1',
    'a_1    | {"level":20,"progress":{"round":7},"msg":"progress"}',
    'a-1  | {"level":30,"msg":"listening"}',
    'a-1  | {"level":40,"pid":1,"agent":"a","msg":"a | {b}"}',
    'a-1  | {"level":40,"cut sho',
  ]) {
    relay(line, watcher);
  }
  expect(watcher.onProgress.mock.calls).toEqual([[{ round: 7 }]]);
  expect(watcher.log.warn.mock.calls).toEqual([[{ agent: 'a' }, 'a | {b}']]);
});

test("a container's message names the user's files and lines", () => {
  const definition = {
    agents: { a: { blocks: [{ file: 'a.csv', columns: ['x'], rhs: { column: 'y' } }] } },
  };
  const original = parseTopology(definition, { file: 'my/t.json', folder: '/my', lineOf: () => 3 });
  const deployed = parseTopology(definition, { file: 'work/topology.yaml', lineOf: () => 12 });
  const message =
    '/problem/topology.yaml:12: bad (/problem/a.csv), /problem/topology.yaml:1, my/problem/x';
  expect(inUsersTerms(message, original, deployed)).toBe(
    'my/t.json:3: bad (/my/a.csv), my/t.json, my/problem/x',
  );
});
