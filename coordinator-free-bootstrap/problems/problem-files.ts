import { columnLines, matrixMarketLines, tableLines, vectorLines } from './block-text.js';
import type { Problem, ProblemAgent, ProblemBlock } from './problem.js';
import { topologyText, withRanges } from './topology-text.js';

export const TOPOLOGY_FILE = 'topology.yaml';

/** Agents get loopback ports from here up, so that `meshlsq agent` works on the folder as it is. */
const FIRST_PORT = 7401;

/** A file of a problem folder. Its lines are made as they are asked for. */
interface ProblemFile {
  /** Relative to the folder, with forward slashes. */
  readonly path: string;
  readonly lines: Iterable<string>;
}

/** The block's entry in the topology. Its files are added to `files`. */
function describeBlock(block: ProblemBlock, stem: string, files: ProblemFile[]): object {
  const { table, rhs, additive } = block;
  const file = `${stem}.${table ? 'csv' : 'mtx'}`;
  files.push({ path: file, lines: table ? tableLines(block) : matrixMarketLines(block.matrix) });
  const rhsFile = `${stem}-rhs.mtx`;
  if (rhs && !table) files.push({ path: rhsFile, lines: vectorLines(rhs) });
  return {
    file,
    columns: withRanges(block.columns),
    ...(block.intercept && { intercept: true }),
    ...(block.rows && { rows: block.rows }),
    ...(table?.key && { key: table.key.column }),
    ...(block.weights &&
      table?.weighting && { [table.weighting.key]: { column: table.weighting.column } }),
    ...(rhs && {
      rhs: {
        ...(table ? { column: table.target } : { file: rhsFile }),
        ...(additive && { additive }),
      },
    }),
  };
}

function describeBlocks(agent: ProblemAgent, files: ProblemFile[]): object[] {
  const { id, blocks, tables = [], network } = agent;
  if (network) {
    files.push(...network.map(({ name, lines }) => ({ path: `${id}/${name}`, lines })));
    return [Object.fromEntries(network.map(({ key, name }) => [key, `${id}/${name}`]))];
  }
  const uses = new Map<string, number>();
  const ofMatrices = blocks.map((block) => {
    const name = block.table ? 'data' : (block.rows ?? 'own');
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return describeBlock(block, `${id}/${name}${use > 1 ? `-${use}` : ''}`, files);
  });
  const ofTables = tables.map((table) => {
    const file = `${id}/${table.name}.csv`;
    files.push({ path: file, lines: columnLines(table) });
    return { file, ...table.keys };
  });
  return [...ofMatrices, ...ofTables];
}

/** The topology as the plain value that `parseTopology` takes, and the data files that it names. */
export function describeProblem(problem: Problem): { topology: object; files: ProblemFile[] } {
  const files: ProblemFile[] = [];
  const sharedRows = problem.agents
    .flatMap(({ blocks }) => blocks)
    .flatMap(({ rows, matrix }) => (rows ? [[rows, matrix.rowCount]] : []));
  const agents = problem.agents.map((agent, k) => [
    agent.id,
    { address: `127.0.0.1:${FIRST_PORT + k}`, blocks: describeBlocks(agent, files) },
  ]);
  const topology = {
    version: 1,
    name: problem.name,
    ...(problem.solver && { solver: problem.solver }),
    ...problem.plan,
    ...(problem.quorum && { quorum: problem.quorum }),
    ...(sharedRows.length > 0 && { sharedRows: Object.fromEntries(sharedRows) }),
    links: problem.links,
    agents: Object.fromEntries(agents),
  };
  return { topology, files };
}

/** Every file of the problem's folder. The topology comes last. */
export function problemFiles(problem: Problem): ProblemFile[] {
  const { topology, files } = describeProblem(problem);
  for (const [path, text] of Object.entries(problem.otherFiles ?? {}))
    files.push({ path, lines: [text] });
  return [...files, { path: TOPOLOGY_FILE, lines: [topologyText(topology, problem.description)] }];
}
