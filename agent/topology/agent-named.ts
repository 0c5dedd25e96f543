import { InputError } from '../base/errors.js';
import { listSome, quote } from '../base/wording.js';
import type { AgentSpec, Topology } from './topology.js';

/** The agent with an id that a user gave. */
export function agentNamed({ agents, file }: Topology, id: string): AgentSpec {
  const agent = agents.find((candidate) => candidate.id === id);
  if (agent) return agent;
  const ids = listSome(agents.map((other) => other.id));
  throw new InputError(`${file}: unknown agent ${quote(id)}. The agents are ${ids}.`);
}
