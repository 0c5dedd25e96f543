import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AgentFolder } from '../../../agent/store/agent-folder.js';
import {
  decodeCheckpoint,
  digestOfBlocks,
  encodeCheckpoint,
} from '../../../agent/store/checkpoint.js';
import { decodeContainer, encodeContainer } from '../../../agent/store/container.js';
import { matrixOfRows } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { tempFolder } from '../../support/temp-folder.js';
import { damage } from './damage.js';
import { CHECKPOINT, PROVENANCE } from './samples.js';

const seeded = { seed: 1, numRuns: 500 };
const file = Buffer.concat(encodeCheckpoint(CHECKPOINT, PROVENANCE));

test('any state comes back exactly', () => {
  const keys = fc.oneof(fc.string(), fc.constantFrom('__proto__', '2', '1', 'list'));
  const { state } = fc.letrec((again) => ({
    state: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.double(), fc.string(), fc.constantFrom(null, true, 'doubles')),
      fc.float64Array().map((values) => values.subarray(1)),
      fc.array(again('state'), { maxLength: 4 }),
      fc.dictionary(keys, again('state'), { maxKeys: 4, noNullPrototype: true }),
    ),
  }));
  const format = { kind: 'sample', version: 1 };
  const property = fc.property(state, (content) => {
    expect(decodeContainer(format, Buffer.concat(encodeContainer(format, content)))).toEqual({
      content,
    });
  });
  fc.assert(property, seeded);
});

test('large frames are written as they are, and the state as it was when encoded', async () => {
  const pages = [Buffer.alloc(70_000, 1), Buffer.alloc(70_000, 2), Buffer.of(3)];
  const outbox = { lengths: Float64Array.from(pages, ({ length }) => length), pages };
  const streams = [{ ...CHECKPOINT.streams[0], outbox }];
  const state = new Float64Array(10_000).fill(4);
  const folder = new AgentFolder(tempFolder(), 'lab');
  const written = folder.writeCheckpoint({ ...CHECKPOINT, streams, state }, PROVENANCE);
  state.fill(5);
  await written;
  const { checkpoint } = await folder.readCheckpoint(PROVENANCE);
  expect(checkpoint).toEqual({ ...CHECKPOINT, streams, state: state.fill(4) });
});

test('a version-1 checkpoint still opens, and is written alike', () => {
  const stored = readFileSync(new URL('fixtures/version-1/lab/checkpoint.bin', import.meta.url));
  expect(decodeCheckpoint(stored, PROVENANCE)).toEqual({ checkpoint: CHECKPOINT });
  const format = { kind: 'checkpoint', version: 1 };
  expect(decodeContainer(format, file)).toEqual(decodeContainer(format, stored));
});

test('a damaged checkpoint is never used', () => {
  const property = fc.property(damage, (spoil) => {
    expect(decodeCheckpoint(spoil(file), PROVENANCE)).toEqual({ problem: expect.any(String) });
  });
  fc.assert(property, { ...seeded, numRuns: 2000 });
});

test.each([
  [{ protocol: 2 }, 'another protocol'],
  [{ agent: 'clinic' }, "another agent's"],
  [{ topology: 'x' }, 'another topology'],
  [{ settings: 'x' }, 'other solver settings'],
  [{ data: 'x' }, 'other data'],
  [{ warmStart: 'x' }, 'another warm start'],
])('a checkpoint is not used after the change %o', (change, words) => {
  expect(decodeCheckpoint(file, { ...PROVENANCE, ...change })).toEqual({
    problem: expect.stringContaining(words),
  });
});

test('a finished run may have replaced its own warm start', () => {
  const finished = Buffer.concat(encodeCheckpoint({ ...CHECKPOINT, stage: 1 }, PROVENANCE));
  expect(decodeCheckpoint(finished, { ...PROVENANCE, warmStart: 'x' }).checkpoint?.stage).toBe(1);
});

test('a file of a later version, or of another kind, is told apart', () => {
  const problemOf = (kind: string, version: number) =>
    decodeCheckpoint(Buffer.concat(encodeContainer({ kind, version }, {})), PROVENANCE).problem;
  expect(problemOf('checkpoint', 2)).toContain('newer release');
  expect(problemOf('warm-start', 1)).toBe('is damaged');
});

test('every part of the data counts in its digest', () => {
  const block = {
    matrix: matrixOfRows([[1, 0]]),
    rhs: Float64Array.of(1),
    rowCount: 1,
    droppedRows: 0,
  };
  const changes = [
    {},
    { matrix: matrixOfRows([[0, 1]]) },
    { matrix: matrixOfRows([[1 + Number.EPSILON, 0]]) },
    { rhs: Float64Array.of(2) },
    { rowCount: 2 },
    { droppedRows: 1 },
    { rowScales: Float64Array.of(0) },
    { keyDigest: new Uint8Array(8) },
  ];
  const digests = changes.map((change) => digestOfBlocks([{ ...block, ...change }]));
  expect(new Set(digests).size).toBe(changes.length);
});
