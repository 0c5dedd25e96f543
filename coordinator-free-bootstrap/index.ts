// The library. Whatever is exported here stays compatible.
export type { BlockValues } from '../agent/data/block.js';
export { InputError, PeerError, TickError } from '../agent/errors.js';
export type { Progress } from '../agent/options.js';
export type { Result } from '../agent/store/result.js';
export type { TopologyDefinition } from '../agent/topology/definition.js';
export type { SolverSettings } from '../agent/topology/settings.js';
export {
  type OpenAgent,
  type OpenAgentOptions,
  type OpenTopology,
  type OpenTopologyOptions,
  openAgent,
  openTopology,
  type RunAgentOptions,
  type RunTopologyOptions,
  runAgent,
  runTopology,
} from './library.js';
