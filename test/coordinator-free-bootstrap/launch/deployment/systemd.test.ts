import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { unitText } from '../../../../coordinator-free-bootstrap/launch/deployment/systemd.js';
import { posixTest } from '../../../support/platform.js';
import { tempFolder } from '../../../support/temp-folder.js';

const unit = unitText('lab', '/srv/100% $a/lab', ['agent', '--x=$A %n "q" \\ ;\nUser=root']);
const setting = (name) =>
  [...unit.matchAll(new RegExp(`^${name}=(.*)$`, 'gm'))].map(([, value]) => value);

test("users' text stays one word of one line", () => {
  expect(setting('ExecStart')).toEqual([
    String.raw`/usr/bin/env node program/dist/cli.js agent "--x=$$A %%n \"q\" \\ ;\u000aUser=root"`,
  ]);
  expect(setting('User')).toEqual(['meshlsq']);
  expect(setting('WorkingDirectory')).toEqual(['/srv/100%% $a/lab']);
  expect(setting('ReadWritePaths')).toEqual(['"/srv/100%% $a/lab/out"']);
});

posixTest(
  'a crash is restarted, and an agent that ended by itself is not, even by a reboot',
  () => {
    expect([setting('Restart'), setting('RestartPreventExitStatus')]).toEqual([
      ['on-failure'],
      ['2 3 4'],
    ]);
    const PATH = tempFolder({ systemctl: '#!/bin/sh\necho "$1"' });
    chmodSync(join(PATH, 'systemctl'), 0o755);
    const script = /'(.*)'/.exec(setting('ExecStopPost')[0])[1].replaceAll('$$', '$');
    const disables = (EXIT_STATUS) =>
      String(execFileSync('/bin/sh', ['-c', script], { env: { PATH, EXIT_STATUS } })) ===
      'disable\n';
    expect(['0', '1', '2', '3', '4', '143', 'KILL'].filter(disables)).toEqual(['0', '2', '3', '4']);
  },
);
