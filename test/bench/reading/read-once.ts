// Loads the blocks of the topology's first agent, and prints what that cost this process.
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { loadTopology } from '../../../agent/topology/load.js';

const topology = await loadTopology(process.argv[2]);
const [{ rowCount }] = await loadBlocks(topology, topology.agents[0].id);
const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
const seconds = (userCPUTime + systemCPUTime) / 1e6;
console.log(JSON.stringify({ rowCount, seconds, mebibytes: maxRSS / 1024 }));
