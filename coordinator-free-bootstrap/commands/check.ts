import type { CommandModule } from 'yargs';
import { textFlag } from './flags.js';

export const checkCommand: CommandModule<object, { topology: string; id?: string; key?: string }> =
  {
    command: 'check <topology>',
    describe: 'Validate a topology and its data, and show who shares what',
    builder: {
      id: textFlag("Read this agent's files, and no other's"),
      key: textFlag("With --id, that agent's key file", {
        defaultDescription: 'keys/ID.key by the topology',
      }),
    },
    async handler({ topology: file, id, key }) {
      const { loadTopology } = await import('../../agent/topology/load.js');
      const { makePlan } = await import('../../agent/topology/plan.js');
      const { checkData } = await import('../check/check-data.js');
      const { checkLinks } = await import('../check/check-links.js');
      const { describePlan } = await import('../check/describe-plan.js');
      const topology = await loadTopology(file);
      const notes = await checkLinks(topology, id, key);
      const findings = await checkData(topology, id);
      const { printable } = await import('../../agent/wording.js');
      const onFiles = [...findings.values()].flatMap((finding) => finding.notes.map(printable));
      process.stdout.write(
        `${[describePlan(makePlan(topology), findings), ...notes, ...onFiles].join('\n')}\n`,
      );
    },
  };
