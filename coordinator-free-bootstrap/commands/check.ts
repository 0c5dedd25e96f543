import type { CommandModule } from 'yargs';
import { textFlag } from './flags.js';

export const checkCommand: CommandModule<object, { topology: string; id?: string }> = {
  command: 'check <topology>',
  describe: 'Validate a topology and its data, and show who shares what',
  builder: { id: textFlag("Read this agent's files, and no other's") },
  async handler({ topology: file, id }) {
    const { loadTopology } = await import('../../agent/topology/load.js');
    const { makePlan } = await import('../../agent/topology/plan.js');
    const { checkData } = await import('../check/check-data.js');
    const { describePlan } = await import('../check/describe-plan.js');
    const topology = await loadTopology(file);
    const findings = await checkData(topology, id);
    process.stdout.write(`${describePlan(makePlan(topology), findings)}\n`);
  },
};
