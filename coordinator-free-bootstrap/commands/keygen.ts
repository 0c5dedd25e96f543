import type { CommandModule } from 'yargs';
import { InputError } from '../../agent/base/errors.js';
import { counted, listSome } from '../../agent/base/wording.js';
import type { Topology } from '../../agent/topology/topology.js';
import { print, printAside } from '../terminal/print.js';
import { textFlag } from './flags.js';

interface KeygenFlags {
  readonly topology?: string;
  readonly id?: string;
  readonly all?: boolean;
  readonly out?: string;
}

export const keygenCommand: CommandModule<object, KeygenFlags> = {
  command: 'keygen [topology]',
  describe: "Make an agent's key and print its fingerprint, or make and pin all the keys",
  builder: {
    id: textFlag('The agent to make a key for'),
    all: { type: 'boolean', describe: 'Make the missing keys, and fill in the topology' },
    out: textFlag('The folder for ID.key', { defaultDescription: 'keys, by the topology' }),
  },
  async handler({ topology: file, id, all, out }) {
    if (all ? id !== undefined || file === undefined : id === undefined) {
      throw new InputError(
        'for one key, run `meshlsq keygen --id ID`. For all, run `meshlsq keygen TOPOLOGY --all`.',
      );
    }
    const { loadTopology } = await import('../../agent/topology/load.js');
    const { parseTopology } = await import('../../agent/topology/parse.js');
    // With no topology, one of this agent alone checks the id, which names a file.
    const topology =
      file === undefined
        ? parseTopology({ agents: new Map([[id, { blocks: [ANY_BLOCK] }]]) }, { file: '--id' })
        : await loadTopology(file);
    await (id === undefined ? makeAll(topology, out) : makeOne(topology, id, out));
  },
};

const ANY_BLOCK = { columns: ['x'], rhs: {} };

async function makeOne(topology: Topology, id: string, folder?: string): Promise<void> {
  const { agentNamed } = await import('../../agent/topology/agent-named.js');
  const { createKey, keyFileOf } = await import('../launch/keys.js');
  const file = keyFileOf(topology, agentNamed(topology, id).id, folder);
  const fingerprint = await createKey(file, id);
  printAside(`Wrote ${file}. Keep it secret. In every site's topology, add under ${id}:`);
  print(`fingerprint: ${fingerprint}`);
}

async function makeAll(topology: Topology, folder?: string): Promise<void> {
  const { checkKey, createKey, keyFileOf } = await import('../launch/keys.js');
  const { pinFingerprints } = await import('../launch/pin-fingerprints.js');
  const found = new Map<string, string | undefined>();
  for (const agent of topology.agents) {
    found.set(agent.id, await checkKey(keyFileOf(topology, agent.id, folder), agent));
  }
  const pins = new Map<string, string>();
  const elsewhere: string[] = [];
  for (const { id, fingerprint } of topology.agents) {
    if (fingerprint === undefined) {
      pins.set(id, found.get(id) ?? (await createKey(keyFileOf(topology, id, folder), id)));
    } else if (!found.get(id)) elsewhere.push(id);
  }
  if (pins.size > 0) await pinFingerprints(topology.file, pins);
  print(
    pins.size === 0
      ? `Every agent in ${topology.file} has a fingerprint already.`
      : `Pinned ${counted(pins.size, 'key')} in ${topology.file}. ` +
          `Each is in ${keyFileOf(topology, 'ID', folder)}: give it to that agent's machine alone.`,
  );
  if (elsewhere.length > 0) {
    print(`Left alone, since they are pinned to keys that are not here: ${listSome(elsewhere)}.`);
  }
}
