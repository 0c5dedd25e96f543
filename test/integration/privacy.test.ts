// Real processes: what `check` and `agent` say of privacy, a site's own limits, and masked under TLS.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { runCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { tempFolder } from '../support/temp-folder.js';

const IDS = ['clinic', 'lab', 'survey'];

/** The example `columns`, on free ports. */
async function columns(edit = (text: string) => text) {
  const cwd = tempFolder();
  const file = await writeProblem(makeExample('columns', { size: '60' }), cwd);
  const ports = await freePorts(IDS.length);
  writeFileSync(file, edit(readFileSync(file, 'utf8').replace(/:740\d/g, () => `:${ports.pop()}`)));
  const cli = (command, ...words) => runCli([command, 'topology.yaml', ...words], { cwd });
  const agents = (flagsOf: (id: string) => string[]) =>
    Promise.all(IDS.map((id) => cli('agent', '--id', id, '--out', 'out', ...flagsOf(id))));
  return { cwd, cli, agents };
}

const linked = (text: string) => text.replace('patients: 60', 'patients: {atMost: 64}');

test('check says what each agent learns, and warns only where a column can be recovered', async () => {
  const { cli } = await columns(linked);
  const [masked, direct] = await Promise.all([cli('check'), cli('check', '--method', 'direct')]);
  expect(masked.stdout).toContain('60 in common, of at most 64');
  expect(masked.stdout).toMatch(
    /lab learns\n +from all together: the pooled totals.*\n +from clinic, survey: as their helper.*\n +from clinic, survey: which of its own ids/,
  );
  expect(masked.stdout).toMatch(/Warning: .*"lab" holds 2 columns for the 60 rows.*under 64/);
  expect(masked.stdout).not.toContain('can recover a column');
  expect(direct.stdout).toMatch(
    /lab learns\n.*\n +from survey: the span of its columns of "patients"/,
  );
  expect(direct.stdout).toMatch(/Warning: .*can recover a column.*masked/);
});

test("agents warn too, and one site's own limit stops them all", async () => {
  const { agents } = await columns();
  const strict = (id) => ['--method', 'direct', ...(id === 'survey' ? ['--min-rows', '61'] : [])];
  const exits = await agents(strict);
  expect(exits.map(({ code }) => code)).toEqual([4, 4, 2]);
  for (const { stderr } of exits) expect(stderr).toMatch(/can recover a column.*masked/);
  expect(exits[2].stderr).toContain('has 60 rows, and it was started with --min-rows 61');
});

test('masked links rows under TLS, and refuses a key that is not the pinned one', async () => {
  const { cwd, cli, agents } = await columns((text) => `${linked(text)}\ntransport: tls\n`);
  await cli('keygen', '--all');
  const exits = await agents(() => ['--json']);
  expect(exits.map(({ code, stderr }) => code && stderr)).toEqual([0, 0, 0]);
  expect(JSON.parse(exits[0].stdout)).toMatchObject({ method: 'masked', rows: 60 });
  expect((await cli('verify', '--out', 'out')).code).toBe(0);

  // The clinic has no link to the survey, so only the signature can show the difference.
  const text = readFileSync(join(cwd, 'topology.yaml'), 'utf8');
  const pin = text.match(/sha256:\w+/g).at(-1);
  writeFileSync(join(cwd, 'clinic.yaml'), text.replace(pin, `sha256:${'0'.repeat(64)}`));
  const fileOf = (id) => (id === 'clinic' ? 'clinic.yaml' : 'topology.yaml');
  const [clinic] = await Promise.all(
    IDS.map((id) => runCli(['agent', fileOf(id), '--id', id, '--out', 'again'], { cwd })),
  );
  expect(clinic.code).toBe(4);
  expect(clinic.stderr).toContain('for agent "survey" is not signed');
});
