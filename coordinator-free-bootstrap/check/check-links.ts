import { existsSync } from 'node:fs';
import { listSome, printable } from '../../agent/base/wording.js';
import { checkCallable, endpointsOf } from '../../agent/network/endpoints.js';
import { checkPinned, defaultKeyFile } from '../../agent/network/tls.js';
import { transportOf } from '../../agent/network/transport.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import type { Topology } from '../../agent/topology/topology.js';

/**
 * Refuses links that `meshlsq agent` could not make: those of the agent `id`, or anyone's. Gives
 * sentences on what is left to do.
 */
export async function checkLinks(topology: Topology, id?: string, key?: string): Promise<string[]> {
  const { agents, links } = topology;
  if (links.length === 0) return [];
  const dialOnly = agents.filter(({ address }) => !address).map((agent) => agent.id);
  if (dialOnly.length === agents.length) {
    return [
      'No agent has an address, which `run` and `up` do not need. On separate machines, one end of ' +
        'each link must have one: an agent with no blocks can stand between two that take no calls.',
    ];
  }
  const isTls = transportOf(topology) === 'tls';
  const notes =
    dialOnly.length > 0 ? [`With no address, these only dial out: ${listSome(dialOnly)}.`] : [];
  if (id === undefined) {
    checkCallable(topology, links);
    const unpinned = agents.filter(({ fingerprint }) => !fingerprint).map((agent) => agent.id);
    if (!isTls || unpinned.length === 0) return notes;
    return [
      ...notes,
      `Links use TLS, so \`agent\` needs \`meshlsq keygen\` for ${listSome(unpinned)}.`,
    ];
  }
  agentNamed(topology, id);
  const own = links.filter((ends) => ends.includes(id));
  const neighbours = own.map(([a, b]) => (a === id ? b : a));
  const keyFile = defaultKeyFile(topology, id);
  if (isTls && key === undefined && !existsSync(keyFile)) {
    checkCallable(topology, own);
    checkPinned(topology, [id, ...neighbours]);
    return [
      ...notes,
      `There is no ${printable(keyFile)}, so \`agent\` needs --key. Add it here to check the key.`,
    ];
  }
  await endpointsOf({ topology, id, key }, neighbours);
  return notes;
}
