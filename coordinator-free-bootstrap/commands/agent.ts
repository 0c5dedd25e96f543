import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { RESULT_FILE } from '../../agent/base/file-names.js';
import type { AgentOptions } from '../../agent/network/options.js';
import { MAX_PORT } from '../../agent/topology/address.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import { interruptibly } from '../interruption.js';
import { numberFlag, textFlag } from './flags.js';
import { printResult, printTick } from './print-result.js';
import { followFlag, optionsOf, type RunFlags, runFlags } from './run-flags.js';

interface AgentFlags extends RunFlags {
  readonly id: string;
  readonly listen?: string;
  readonly key?: string;
  readonly minRows?: string;
  readonly minCount?: string;
  readonly minEvents?: string;
  readonly statusPort?: string;
  readonly statusHost?: string;
}

export const agentCommand: CommandModule<object, AgentFlags> = {
  command: 'agent <topology>',
  describe: 'Run one agent: what each machine or container does',
  builder: {
    id: textFlag('Which agent of the topology this is', { demandOption: true }),
    listen: textFlag('host:port to listen on, if not the published address'),
    key: textFlag('The key file for TLS', { defaultDescription: 'keys/ID.key by the topology' }),
    'min-rows': textFlag('Refuse to take part with fewer rows, whatever the topology says'),
    'min-count': textFlag(
      'Refuse a column that singles out fewer rows, whatever the topology says',
    ),
    'min-events': textFlag(
      'Refuse a cell with fewer events or non-events, whatever the topology says',
    ),
    'status-port': textFlag('Serve a health check, metrics and a live page on this port'),
    'status-host': textFlag('The address to serve them on', { defaultDescription: 'loopback' }),
    ...followFlag,
    ...runFlags({ checkpoints: true }),
  },
  handler: (flags) => interruptibly((signal) => serve(flags, signal)),
};

async function serve(flags: AgentFlags, signal: AbortSignal): Promise<void> {
  const { id, listen, key } = flags;
  const options = await optionsOf(flags);
  agentNamed(options.topology, id);
  const privacy = privacyOf(flags);
  const warnings = await warningsFor(options);
  const { createMonitor } = await import('../terminal/monitor.js');
  const monitor = await createMonitor(flags.logLevel);
  for (const warning of warnings) monitor.log.warn({ agent: id }, warning);
  const status = await statusServerFor(flags, options.topology.name);
  if (status)
    monitor.log.info(
      { agent: id, port: status.port },
      `serving the status page on port ${status.port}`,
    );
  const agentOptions: AgentOptions = {
    ...options,
    id,
    listen,
    key,
    privacy,
    signal,
    log: monitor.log,
    onProgress(progress) {
      monitor.onProgress(progress);
      status?.update(progress);
    },
  };
  const close = () => {
    monitor.close();
    return status?.close();
  };
  if (flags.follow) {
    const { followFiles } = await import('../../agent/run/follow.js');
    return followFiles(agentOptions, (result) => printTick(result, flags, monitor)).finally(close);
  }
  const { runAgent } = await import('../../agent/run/run-agent.js');
  await runAgent(agentOptions, async (result) => {
    monitor.close();
    await printResult(result, join(options.out, id, RESULT_FILE), { ...flags, out: options.out });
  }).finally(close);
}

function privacyOf(flags: AgentFlags): AgentOptions['privacy'] {
  const limit = (flag: string, text?: string) =>
    numberFlag(
      flag,
      text,
      'a whole number that is 1 or more',
      (n) => Number.isSafeInteger(n) && n > 0,
    );
  const minRows = limit('min-rows', flags.minRows);
  const minCount = limit('min-count', flags.minCount);
  const minEvents = limit('min-events', flags.minEvents);
  return (minRows ?? minCount ?? minEvents) ? { minRows, minCount, minEvents } : undefined;
}

async function warningsFor({ topology, settings }: Pick<AgentOptions, 'topology' | 'settings'>) {
  // A large plan is slow to make, and without these there is nothing to warn of.
  if (topology.sharedRows.size === 0 && settings.method !== 'masked') return [];
  const { makePlan } = await import('../../agent/topology/plan.js');
  const { chooseMethod } = await import('../../agent/fit/choose-method.js');
  const { privacyWarnings } = await import('../check/disclosure.js');
  const plan = makePlan(topology);
  return privacyWarnings(plan, chooseMethod(plan, settings).name, settings);
}

async function statusServerFor({ statusPort, statusHost: host }: AgentFlags, name: string) {
  const port = numberFlag(
    'status-port',
    statusPort,
    `a port up to ${MAX_PORT}, or 0 for a free one`,
    (value) => Number.isInteger(value) && value >= 0 && value <= MAX_PORT,
  );
  if (port === undefined) {
    if (host === undefined) return undefined;
    throw new InputError('--status-host does nothing alone. Add --status-port.');
  }
  const { serveStatus } = await import('../../agent/status/server.js');
  return serveStatus({ port, host, name });
}
