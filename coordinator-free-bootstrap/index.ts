// The library. Whatever is exported here stays compatible.
export { InputError, PeerError, TickError } from '../agent/base/errors.js';
export type { TopologyDefinition } from '../agent/topology/definition.js';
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
export type {
  BlockValues,
  Progress,
  Result,
  SolverSettings,
  SuppliedBlock,
} from './public-types.js';
