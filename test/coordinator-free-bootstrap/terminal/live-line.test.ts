import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import {
  createLiveLine,
  createMilestones,
} from '../../../coordinator-free-bootstrap/terminal/live-line.js';
import { linkTo, progressOf } from '../../support/progress.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function watch({ columns = 100, env = {}, isTTY = true } = {}) {
  const written: string[] = [];
  const line = createLiveLine({ isTTY, columns, write: (text) => written.push(text) }, env);
  const after = (ms: number) => {
    vi.advanceTimersByTime(ms);
    return stripVTControlCharacters(written.at(-1) ?? '')
      .split('\r')
      .at(-1);
  };
  return { ...line, written, after };
}

test('shows the phase, the round, the residual and the digits gained', () => {
  const line = watch();
  line.update(progressOf());
  expect(line.after(0)).toBe('solving  round 40  residual 1.0e-6  ━━━━━━━━────────  6/12 digits');
});

test('shows the slowest pass, and no rounds for a method that has none', () => {
  const line = watch();
  const direct = { method: 'direct', round: 0, residual: null };
  line.update(progressOf({ ...direct, pass: 4 }));
  line.update(progressOf({ ...direct, pass: 3, agent: 'lab' }));
  expect(line.after(100)).toBe('solving  pass 3');
});

test.each([
  [0, 1e-12, '12/12'],
  [1e-20, 1e-12, '12/12'],
  [50, 1e-12, '0/12'],
  [Number.NaN, 1e-12, '0/12'],
  [1e-4, 0, '4/16'],
  [0.7, 0.5, '0/1'],
])('a residual of %s with a tolerance of %s is %s digits', (residual, tolerance, digits) => {
  const line = watch();
  line.update(progressOf({ residual, tolerance }));
  expect(line.after(0)).toContain(` ${digits} digits`);
});

test('names whom it waits for at once when connecting, and in a round only after a while', () => {
  const line = watch();
  line.update(
    progressOf({ phase: 'connecting', round: 0, residual: null, waitingFor: [...'abcde'] }),
  );
  expect(line.after(0)).toBe('connecting  waiting for a, b, c and 2 more');
  line.update(progressOf({ waitingFor: ['lab'] }));
  expect(line.after(500)).not.toContain('waiting');
  expect(line.after(1000)).toMatch(/waiting for lab$/);
});

test('of many agents, shows the slowest, and the one that holds the others up', () => {
  const line = watch();
  line.update(progressOf({ agent: 'a', round: 9, waitingFor: ['b'] }));
  line.update(progressOf({ agent: 'b', round: 8, waitingFor: ['c'] }));
  line.update(progressOf({ agent: 'c', round: 7 }));
  line.update(progressOf({ agent: 'd', phase: 'closing', round: 1 }));
  expect(line.after(1500)).toMatch(/^solving {2}round 7 .* waiting for c$/);
});

test('blames an unreachable agent, though its last word was that it waited too', () => {
  const line = watch();
  line.update(progressOf({ agent: 'c', waitingFor: ['b'] }));
  line.update(
    progressOf({ agent: 'b', waitingFor: ['c'], links: [linkTo('c', { connected: false })] }),
  );
  expect(line.after(1500)).toMatch(/waiting for c$/);
});

test('while data are read, waits only for the last readers', () => {
  const line = watch();
  const start = { round: 0, residual: null, waitingFor: ['c'] };
  line.update(progressOf({ ...start, agent: 'a', phase: 'reading' }));
  expect(line.after(1500)).toBe('reading data');
  line.update(progressOf({ ...start, agent: 'b', phase: 'connecting' }));
  expect(line.after(200)).toBe('reading data  waiting for a');
});

test('fits any width, and passes on no control character of a name', () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('\x1b[2J\n', '病院'.repeat(9)),
  );
  const fits = fc.property(fc.integer({ min: 2, max: 120 }), fc.array(name), (columns, names) => {
    const line = watch({ columns, env: { NO_COLOR: '1' } });
    line.update(progressOf({ phase: 'connecting', waitingFor: names }));
    const text = line.written[0].slice('\r'.length, -'\x1b[K'.length);
    line.close();
    expect(text).not.toMatch(/[\p{Cc}\u202e]/u);
    expect([...text.replace(/\p{Script=Han}/gu, '..')].length).toBeLessThan(columns);
  });
  fc.assert(fits, { seed: 1 });
});

test.each([
  [{}, true, true],
  [{ NO_COLOR: '' }, true, true],
  [{ NO_COLOR: '1' }, false, true],
  [{ TERM: 'dumb' }, false, false],
])('with %o, colour is %s and escape codes are %s', (env, colour, escapes) => {
  const line = watch({ env });
  line.update(progressOf());
  expect(line.written[0].includes('\x1b[36m')).toBe(colour);
  expect(/[^\r -~]/.test(line.written[0])).toBe(escapes);
});

test('comes back after clear, but not after close', () => {
  const line = watch();
  line.update(progressOf());
  line.clear();
  expect(line.after(0)).toBe('');
  expect(line.after(200)).toContain('solving');
  line.close();
  line.update(progressOf());
  expect(line.after(200)).toBe('');
});

test('writes nothing to a pipe', () => {
  const line = watch({ isTTY: false });
  line.update(progressOf());
  line.after(200);
  line.close();
  expect(line.written).toEqual([]);
});

test('a log gets one line for every two digits, however the residual swings', () => {
  const written: string[] = [];
  const log = createMilestones({ write: (text) => written.push(text) });
  for (const [round, residual] of [0.5, 0.2, 5e-3, 0.02, 4e-3, 1e-9].entries()) {
    log.update(progressOf({ round: round + 1, residual }));
  }
  expect(written.map((line) => /^solving +round (\d).*\n$/.exec(line)[1])).toEqual(['1', '3', '6']);
});
