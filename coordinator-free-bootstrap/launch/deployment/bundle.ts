// What `deploy hosts` and `deploy swarm` both prepare for a machine.
import { InputError } from '../../../agent/base/errors.js';
import { listSome } from '../../../agent/base/wording.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { shellWord } from '../../terminal/shell-word.js';
import { checkKey, keyFileOf } from '../keys.js';
import type { Entry } from './entries.js';
import { checkPresent, type DeployedFile } from './portable.js';
import type { Program } from './program.js';

export const PLAIN_WARNING =
  'With `transport: plain`, anyone on the network can read the links, or pose as an agent.';

export interface BundleOptions {
  readonly program: Program;
  readonly flags: readonly string[];
  /** Whether the agents stay up, and are started again however they end. */
  readonly follows?: boolean;
  /** The absolute folder, on each machine, that its bundle is copied into. */
  readonly root: string;
  /** False where the sites add their own files. */
  readonly data: boolean;
  /** The folder of keys, if it is not the one by the topology. */
  readonly keys?: string;
  readonly forComposeV1?: boolean;
}

/** An agent's own files, a folder for its results, and the program. */
export function bundleOf(
  id: string,
  files: readonly DeployedFile[],
  options: BundleOptions,
): Entry[] {
  const copies = (options.data ? files : []).map((file) => {
    checkPresent(file, 'Check its name, or add --no-data if the sites hold their own files');
    return { path: file.path, copyOf: file.source };
  });
  return [...copies, { path: 'out' }, { path: `out/${id}` }, ...options.program.entries];
}

/** Says which files must still be added, or which go whole to more than one agent. */
export function notesOnData(files: ReadonlyMap<string, DeployedFile[]>, data: boolean): string[] {
  const held = [...files].flatMap(([id, own]) => own.map((file) => ({ id, ...file })));
  if (!data)
    return [
      `Each site must add its files: ${listSome(held.map(({ id, path }) => `${id}/${path}`))}.`,
    ];
  const holders = new Map<string, Set<string>>();
  for (const { id, source } of held)
    holders.set(source, (holders.get(source) ?? new Set()).add(id));
  return [...holders]
    .filter(([, ids]) => ids.size > 1)
    .map(([source, ids]) => `All of ${source} goes to each of ${listSome([...ids])}.`);
}

/** The key files that are on this machine, by id. Every agent must be pinned. */
export async function keysAtHand(
  topology: Topology,
  folder?: string,
): Promise<Map<string, string>> {
  const unpinned = topology.agents.filter((agent) => !agent.fingerprint).map(({ id }) => id);
  if (unpinned.length > 0) {
    throw new InputError(
      `${topology.file}: links between machines use TLS, and there is no fingerprint for ` +
        `${listSome(unpinned)}. Run \`meshlsq keygen ${shellWord(topology.file)} --all\`.`,
    );
  }
  const keys = new Map<string, string>();
  for (const agent of topology.agents) {
    const file = keyFileOf(topology, agent.id, folder);
    if (await checkKey(file, agent)) keys.set(agent.id, file);
  }
  return keys;
}
