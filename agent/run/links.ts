import { chooseMethod } from '../fit/choose-method.js';
import { maxFrameValues } from '../fit/solver.js';
import type { Links } from '../network/driver.js';
import { endpointsOf } from '../network/endpoints.js';
import { maxFrameBytes } from '../network/frames.js';
import { profileOf } from '../network/handshake.js';
import { DEFAULT_PEER_TIMEOUT_MS } from '../network/limits.js';
import type { AgentOptions } from '../network/options.js';
import { aspectsOf } from '../topology/aspects.js';
import type { AgentPlan } from '../topology/plan-agent.js';

export async function linksOf(options: AgentOptions, plan: AgentPlan): Promise<Links> {
  const { id, settings, local, peerTimeoutMs = DEFAULT_PEER_TIMEOUT_MS } = options;
  const neighbours = plan.links.map((link) => link.neighbour);
  return {
    profile: {
      ...profileOf(id, plan.whole.digest, settings, local?.token),
      aspects: aspectsOf(plan.whole),
    },
    neighbours,
    endpoints: await endpointsOf(options, neighbours),
    maxPayload: maxFrameBytes(maxFrameValues(plan, settings)),
    peerTimeoutMs,
    method: chooseMethod(plan.whole, settings).name,
  };
}
