import type { CommandModule } from 'yargs';
import { printable } from '../../agent/base/wording.js';
import { print } from '../terminal/print.js';
import { textFlag } from './flags.js';
import { overridesOf, type SolverFlags, solverFlags } from './solver-flags.js';

interface CheckFlags extends SolverFlags {
  readonly topology: string;
  readonly id?: string;
  readonly key?: string;
}

export const checkCommand: CommandModule<object, CheckFlags> = {
  command: 'check <topology>',
  describe: 'Validate a topology and its data, and show what each agent will learn',
  builder: {
    id: textFlag("Read this agent's files, and no other's"),
    key: textFlag("With --id, that agent's key file", {
      defaultDescription: 'keys/ID.key by the topology',
    }),
    ...solverFlags,
  },
  async handler(flags) {
    const { topology: file, id, key } = flags;
    const { chooseMethod } = await import('../../agent/fit/choose-method.js');
    const { resolveSettings } = await import('../../agent/topology/resolve-settings.js');
    const { loadTopology } = await import('../../agent/topology/load.js');
    const { makePlan } = await import('../../agent/topology/plan.js');
    const { checkData } = await import('../check/check-data.js');
    const { checkLinks } = await import('../check/check-links.js');
    const { describePlan } = await import('../check/describe-plan.js');
    const topology = await loadTopology(file);
    const settings = resolveSettings(topology, overridesOf(flags));
    const plan = makePlan(topology);
    const method = chooseMethod(plan, settings);
    const notes = await checkLinks(topology, id, key);
    const factsByAgent = await checkData(plan, settings, id);
    const onFiles = [...factsByAgent.values()].flatMap((facts) => facts.notes.map(printable));
    print(
      [describePlan(plan, method, settings, factsByAgent, id), ...notes, ...onFiles].join('\n'),
    );
  },
};
