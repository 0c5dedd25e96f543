import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, PeerError } from '../../../agent/base/errors.js';
import { printable, quote } from '../../../agent/base/wording.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

const CONTROL = /(?!\n)[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u;
/** Without C0, which Windows allows in no file's name. */
const ODD = 'a\x9b2J\u202eb\x7f';

test('every control is replaced, or quoted so that it reads back', () => {
  const all = Array.from({ length: 2 ** 16 }, (_, code) => String.fromCharCode(code));
  const controls = all.filter((character) => CONTROL.test(character));
  expect(controls).toHaveLength(78);
  for (const control of controls) {
    const errors = [new InputError(control), new PeerError('a', control)];
    const shown = [printable(control), quote(control), ...errors.map(({ message }) => message)];
    expect(shown.join()).not.toMatch(CONTROL);
    expect(JSON.parse(quote(control))).toBe(control);
  }
  expect(printable('Zoë 北京 می\u200cشود')).toBe('Zoë 北京 می\u200cشود');
});

test('only the terminal folder writes to the terminal', () => {
  const writers = ['agent', 'coordinator-free-bootstrap'].flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'))
      .filter((file) =>
        /\bconsole\.\w+\(|\bstd(out|err)\.write|'inherit'/.test(
          readFileSync(join(folder, file), 'utf8'),
        ),
      ),
  );
  expect(writers.sort()).toEqual([`terminal${sep}monitor.ts`, `terminal${sep}print.ts`]);
});

test("no command passes on the controls in a user's names and cells", async () => {
  const block = { file: `${ODD}.csv`, columns: [ODD], rhs: { column: 'y' } };
  const cwd = tempFolder({
    [`${ODD}.yaml`]: JSON.stringify({ agents: { a: { blocks: [block] } } }).replace(
      /[\x7f\x9b]/g,
      (c) => `\\u00${c.charCodeAt(0).toString(16)}`,
    ),
    [block.file]: `${ODD},y\n1,2\n2,4.1\n`,
  });
  const run = (...words) => runCli(words, { cwd });
  const solved = await run('run', `${ODD}.yaml`, '--json', '--out', ODD, '--log-level', 'debug');
  expect(Object.keys(JSON.parse(solved.stdout).solution), solved.stderr).toEqual([ODD]);
  const others = await Promise.all([
    run('check', `${ODD}.yaml`),
    run('report', ODD),
    run('check', '\x1b[2J.yaml'),
  ]);
  expect(others.map(({ code }) => code)).toEqual([0, 0, 2]);
  for (const { stdout, stderr } of [solved, ...others])
    expect(stdout + stderr).not.toMatch(CONTROL);
  for (const { stdout, stderr } of others) expect(stdout + stderr).toContain('\ufffd');
});
