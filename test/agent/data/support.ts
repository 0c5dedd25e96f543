import { join } from 'node:path';
import { expect } from 'vitest';
import { InputError } from '../../../agent/base/errors.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { tempFolder } from '../../support/temp-folder.js';
import { toDense } from '../algebra/matrices.js';

export const dense = (matrix) => toDense(matrix).to2DArray();

/** A file with this content, for the readers. */
export function fileWith(content, options = {}, name = 'data') {
  return { path: join(tempFolder({ [name]: content }), name), name, ...options };
}

/** Loads one agent's only block. With `sharedCount`, its rows are shared with a second agent. */
export async function load(block, files = {}, { sharedCount, values, signal } = {}) {
  const agents = { a: { blocks: [{ ...block, ...(sharedCount && { rows: 'all' }) }] } };
  const other = {
    columns: ['other'],
    rows: 'all',
    key: block.key,
    rhs: block.rhs ? undefined : {},
  };
  const definition = sharedCount
    ? {
        sharedRows: { all: sharedCount },
        links: [['a', 'b']],
        agents: { ...agents, b: { blocks: [JSON.parse(JSON.stringify(other))] } },
      }
    : { agents };
  const topology = parseTopology(definition, { folder: tempFolder(files) });
  const [loaded] = await loadBlocks(topology, 'a', { values: values && [values], signal });
  return loaded;
}

/** The rows of [A b]. */
export function equations({ matrix, rhs }) {
  return dense(matrix).map((row, index) => [...row, rhs[index] + 0]);
}

/** The message of the InputError that `reading` must end in. */
export async function refusal(reading) {
  const error = await reading.then(
    () => 'no error',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

/** A .npy file, laid out as numpy.lib.format describes. */
export function npy(descr, shape, data, { fortran = false, version = 1 } = {}) {
  const lengthBytes = version === 1 ? 2 : 4;
  const text = `{'descr': ${descr}, 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape}), }`;
  const start = Buffer.alloc(8 + lengthBytes);
  const length = 64 * Math.ceil((start.length + text.length + 1) / 64) - start.length;
  start.write('\x93NUMPY', 'latin1');
  start[6] = version;
  start.writeUIntLE(length, 8, lengthBytes);
  const body = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return Buffer.concat([start, Buffer.from(`${text.padEnd(length - 1)}\n`), body]);
}

export const RANGE = 'd ~ hypot(x[to] - x[from], y[to] - y[from])';

/** A topology whose agent `a` has this one block. With points, `b` has an equation in x and y. */
export function topologyWith(block, files = {}, top = {}) {
  const other = block.points && {
    links: [['a', 'b']],
    agents: { a: { blocks: [block] }, b: { blocks: [{ equation: top.equation ?? RANGE }] } },
  };
  const { equation, ...rest } = top;
  const definition = { agents: { a: { blocks: [block] } }, ...other, ...rest };
  return parseTopology(definition, { folder: tempFolder(files) });
}

/** Loads a block from the table `t.csv`, if there is `text`, and from `values`. */
export async function loadTable(block, text, { values, files, ...top } = {}) {
  const topology =
    text === undefined
      ? topologyWith(block, files, top)
      : topologyWith({ file: 't.csv', ...block }, { 't.csv': text, ...files }, top);
  return (await loadBlocks(topology, 'a', { values: [values] }))[0];
}

/** Each row's ids and then its numbers, as in `B A 1.5; C B 2`. */
export function rowsOf({ equationRows: { ids, idCodes, numbers }, rowCount }) {
  const part = (list, row) => {
    const width = list.length / rowCount;
    return [...list.subarray(row * width, (row + 1) * width)];
  };
  const rowOf = (_, row) => [...part(idCodes, row).map((code) => ids[code]), ...part(numbers, row)];
  return Array.from({ length: rowCount }, rowOf)
    .map((cells) => cells.join(' '))
    .join('; ');
}

/** Each point's values, with ! on those that are fixed, as in `A 1! 2; B NaN 3`. */
export function pointsOf({ pointTable: { ids, columns } }) {
  const cellsOf = (k) => columns.map(({ values, isFixed }) => values[k] + (isFixed[k] ? '!' : ''));
  return ids.map((id, k) => [id, ...cellsOf(k)].join(' ')).join('; ');
}
