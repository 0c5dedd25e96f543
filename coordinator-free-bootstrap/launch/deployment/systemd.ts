import { ExitCode } from '../../../agent/base/errors.js';
import { unicodeEscape } from './service.js';

/** A crash that repeats this often in an hour will not pass by itself. */
const MAX_STARTS_AN_HOUR = 10;
/** An agent that has saved its checkpoint on SIGTERM. */
const STOPPED = 143;

const FAILURES = [ExitCode.badInput, ExitCode.notConverged, ExitCode.peer];

/** One word of a setting that systemd splits into words, and whose `%` it expands. */
function word(text: string): string {
  const escaped = text
    .replace(/[\\"]/g, '\\$&')
    .replace(/\p{Cc}/gu, unicodeEscape)
    .replaceAll('%', '%%');
  return /^[\w./=:-]+$/.test(text) ? text : `"${escaped}"`;
}

const ONE_RUN = {
  purpose: 'begins a run, which then outlives crashes and reboots',
  limit: `StartLimitIntervalSec=1h\nStartLimitBurst=${MAX_STARTS_AN_HOUR}`,
  restart: `Restart=on-failure
RestartSec=1
# Bad input, no convergence and a lost peer: starting again would cure none of them.
RestartPreventExitStatus=${FAILURES.join(' ')}
# Once the agent has ended by itself, the next boot must not begin another run.
ExecStopPost=-+/bin/sh -c 'case $$EXIT_STATUS in ${[ExitCode.converged, ...FAILURES].join('|')}) systemctl disable --no-reload %n;; esac'`,
};

/** Even bad input may pass, since the files keep changing. */
const FOLLOWING = {
  purpose: 'starts an agent that follows its files for good',
  limit: 'StartLimitIntervalSec=0',
  restart: 'Restart=always\nRestartSec=5',
};

/** A unit that runs `meshlsq WORDS` in a bundle's `folder`, whose path has no control character. */
export function unitText(
  id: string,
  folder: string,
  words: readonly string[],
  follows = false,
): string {
  // In a command, systemd also expands `$`.
  const command = words.map((text) => word(text).replaceAll('$', () => '$$')).join(' ');
  const { purpose, limit, restart } = follows ? FOLLOWING : ONE_RUN;
  return `# Written by meshlsq. \`systemctl enable --now\` ${purpose}.

[Unit]
Description=meshlsq agent ${id}
Wants=network-online.target
After=network-online.target
${limit}

[Service]
User=meshlsq
WorkingDirectory=${folder.replaceAll('%', '%%')}
ExecStart=/usr/bin/env node program/dist/cli.js ${command}
${restart}
SuccessExitStatus=${STOPPED}
NoNewPrivileges=yes
ProtectSystem=strict
ReadWritePaths=${word(`${folder}/out`)}

[Install]
WantedBy=multi-user.target
`;
}
