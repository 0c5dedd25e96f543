// The library. Whatever is exported here stays compatible.
export type { BlockValues } from '../agent/data/block.js';
export { InputError, PeerError } from '../agent/errors.js';
export type { Progress } from '../agent/options.js';
export type { Result } from '../agent/store/result.js';
export type { TopologyDefinition } from '../agent/topology/definition.js';
export type { SolverSettings } from '../agent/topology/settings.js';
export { type RunAgentOptions, type RunTopologyOptions, runAgent, runTopology } from './library.js';
