// Tables cut over three sites, and what the guards make of them.
import { parseTopology } from '../../../agent/topology/parse.js';
import { solveInProcess } from '../../support/in-process.js';

export const SITES = ['a', 'b', 'c'];
const LINKS = [
  ['a', 'b'],
  ['b', 'c'],
];

const tableOf = (rows, names) =>
  Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

/** The rows are dealt out in turn, and each site reads them with the same keys. */
export function byRows(rows, block, { levels = undefined, ...more } = {}) {
  const agents = Object.fromEntries(SITES.map((id) => [id, { blocks: [block] }]));
  const names = Object.keys(rows[0]);
  const own = (k) => rows.filter((_, row) => row % SITES.length === k);
  return {
    topology: parseTopology({ links: LINKS, levels, agents, ...more }),
    values: Object.fromEntries(SITES.map((id, k) => [id, [{ table: tableOf(own(k), names) }]])),
  };
}

/** Sites a and c hold the columns of their blocks, for all the rows, and b helps. */
export function byColumns(rows, [first, second], more = {}) {
  const table = tableOf(rows, Object.keys(rows[0]));
  const holder = (block) => ({ blocks: [{ rows: 'r', ...block }] });
  const agents = { a: holder(first), b: { blocks: [] }, c: holder(second) };
  return {
    topology: parseTopology({ links: LINKS, sharedRows: { r: rows.length }, agents, ...more }),
    values: { a: [{ table }], c: [{ table }] },
  };
}

/** The first refusal, or else the notes. */
export async function verdictOn({ topology, values }, settings = {}) {
  try {
    const outcomes = await solveInProcess(topology, {
      values,
      settings: { method: 'masked', ...settings },
    });
    return { notes: [...outcomes.values()].flatMap(({ summary }) => summary.notes).join('\n') };
  } catch (error) {
    if (error.name !== 'InputError') throw error;
    return { refusal: error.message };
  }
}
