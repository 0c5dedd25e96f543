export { InputError, PeerError } from '../agent/errors.js';
export { loadTopology } from '../agent/topology/load.js';
