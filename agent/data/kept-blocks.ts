import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { Block, BlockValues } from './block.js';
import { checkSuppliedResponse } from './blocks/open-source.js';
import { readBlock } from './blocks/read-block.js';
import type { BlockRequest, Row, RowSource, RowTap } from './blocks/source.js';
import { forEachRow } from './data-file.js';
import { HeldRows } from './held-rows.js';
import type { LoadOptions } from './load-blocks.js';
import { NumberList } from './number-list.js';

/** With what was skipped or guessed in reading them. */
type KeptRows = RowSource & { readonly notes: readonly string[] };

/** A block, and the parts that it was made of, as they were before any row was dropped or weighted. */
interface Kept {
  readonly block: Block;
  readonly notes: readonly string[];
  readonly rows: KeptRows;
  readonly lists: Omit<BlockValues, 'matrix'>;
}

/** The blocks of an open agent. Any part of one may be replaced, and what is left out stays. */
export class KeptBlocks {
  private kept: readonly Kept[] = [];

  /** Files are read only the first time. If `load` fails, nothing changes. */
  async update(load: (read: LoadOptions['read']) => Promise<Block[]>): Promise<Block[]> {
    const next: Kept[] = [];
    const blocks = await load(async (request, index) => {
      next[index] = await renewed(request, this.kept[index]);
      for (const note of next[index].notes) request.notes.add(note);
      return next[index].block;
    });
    this.kept = next;
    return blocks;
  }
}

async function renewed(request: BlockRequest, earlier: Kept | undefined): Promise<Kept> {
  const { spec, values: given } = request;
  if (earlier && !given) return earlier;
  const values = earlier && given ? withUpdate(earlier.lists, given) : given;
  const rows = values?.matrix === undefined ? earlier?.rows : undefined;
  if (given?.rhs !== undefined) checkSuppliedResponse(request);
  for (const note of rows?.notes ?? []) request.notes.add(note);
  const tap = new Recorder(request, rows);
  const block = await readBlock({ ...request, values, rows, tap });
  const weighting = values?.sigma || (spec.sigma && !values?.weight) ? 'sigma' : 'weight';
  const isWeighted = values?.[weighting] ?? spec[weighting];
  return {
    block,
    notes: [...request.notes],
    rows: tap.rows as KeptRows,
    lists: {
      ...(spec.rhs && { rhs: tap.rhs.toArray() }),
      ...(isWeighted && { [weighting]: tap.weightings.toArray() }),
    },
  };
}

/** A new `sigma` replaces an earlier `weight` too. Whatever is not an object is left to be refused. */
export function withUpdate(earlier: BlockValues, given: BlockValues): BlockValues {
  if (typeof given !== 'object' || Array.isArray(given)) return given;
  const { sigma, weight, ...unweighted } = earlier;
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  return {
    ...((given.sigma ?? given.weight) ? unweighted : earlier),
    ...Object.fromEntries(stated),
  };
}

class Recorder implements RowTap {
  readonly rhs: NumberList;
  readonly weightings: NumberList;
  private readonly held: HeldRows | undefined;
  private readonly labels: Pick<Row, 'id' | 'line'>[] = [];

  /** `rows` are those being read, if they are recorded already. */
  constructor(
    private readonly request: BlockRequest,
    public rows: KeptRows | undefined,
  ) {
    const { place, columns } = request.spec;
    this.rhs = new NumberList(place);
    this.weightings = new NumberList(place);
    this.held = rows ? undefined : new HeldRows(place, columns.length);
  }

  add({ values, columns, id, line }: Row, rhs: number, weighting = 1): void {
    this.rhs.push(rhs);
    this.weightings.push(weighting);
    this.held?.add(values, columns);
    if (this.held && id !== undefined) this.labels.push({ id, line });
  }

  end(name: string): void {
    const { request, held, labels } = this;
    if (held) this.rows = replay(name, held.toMatrix(), labels, [...request.notes]);
  }
}

function replay(
  name: string,
  { rowCount, rowStarts, columns, values }: SparseMatrix,
  labels: readonly Pick<Row, 'id' | 'line'>[],
  notes: readonly string[],
): KeptRows {
  return {
    name,
    notes,
    read: (onRow) =>
      forEachRow(rowCount, undefined, (row) => {
        const [start, end] = [rowStarts[row], rowStarts[row + 1]];
        const { id, line } = labels[row] ?? {};
        onRow({
          values: values.subarray(start, end),
          columns: columns.subarray(start, end),
          id,
          line,
        });
        return end - start;
      }),
  };
}
