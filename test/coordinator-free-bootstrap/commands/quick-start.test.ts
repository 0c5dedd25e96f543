import { expect, test } from 'vitest';
import yargs from 'yargs';
import { agentCommand } from '../../../coordinator-free-bootstrap/commands/agent.js';
import { parsePlainly } from '../../../coordinator-free-bootstrap/commands/quick-start.js';
import {
  argumentsOf,
  overridesOf,
} from '../../../coordinator-free-bootstrap/commands/solver-flags.js';

const parsed = (line: string) => parsePlainly(line.split(' '), agentCommand.builder);

test.each([
  't.yaml --id a',
  '--id=007 t.yaml --json --no-checkpoints --max-rounds 1e3 --log-level warn',
  't.yaml --id a --standard-errors x --standard-errors=y --listen [::1]:7400',
  't.yaml --id a --standard-errors',
  't.yaml --standard-errors --id a',
])('%s is read as yargs reads it', async (line) => {
  const flags = await yargs(['agent', ...line.split(' ')])
    .command({ ...agentCommand, handler() {} })
    .parseAsync();
  const { standardErrors, ...quick } = parsed(line);
  for (const [flag, value] of Object.entries(quick)) expect(flags[flag], flag).toEqual(value);
  expect(overridesOf({ standardErrors }).standardErrors).toEqual(overridesOf(flags).standardErrors);
});

test.each([
  't.yaml',
  't.yaml --id a --help',
  't.yaml other.yaml --id a',
  't.yaml --id a --log-level loud',
  't.yaml --id a --standard-errors x y',
])('%s is left to yargs', (line) => {
  expect(parsed(line)).toBeUndefined();
});

test.each([{ method: 'admm', rho: 0.1, standardErrors: ['-x', 'y'] }, { standardErrors: true }])(
  'settings pass to another command unchanged %#',
  (overrides) => {
    expect(overridesOf(parsed(`t.yaml --id a ${argumentsOf(overrides).join(' ')}`))).toEqual(
      overrides,
    );
  },
);
