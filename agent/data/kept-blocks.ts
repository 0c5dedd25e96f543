import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { Block, BlockValues } from './block.js';
import { detached, type NamedTable, type OpenTable } from './blocks/named-table.js';
import { checkSuppliedResponse } from './blocks/open-source.js';
import type { BlockRequest, Row, RowSource, RowTap } from './blocks/source.js';
import { hasExtras } from './blocks/source.js';
import { forEachRow } from './data-file.js';
import { HeldRows } from './held-rows.js';
import { withNewRhs } from './kept-rhs.js';
import { keeping } from './kept-table.js';
import type { BlockReader, LoadOptions } from './load-blocks.js';
import { NumberList } from './number-list.js';
import { columnsOfLists, type ListKey, withUpdate } from './with-update.js';

/** With what was skipped or guessed in reading them. */
type KeptRows = RowSource & { readonly notes: readonly string[] };

type KeptTable = { readonly open: OpenTable; readonly notes: readonly string[] };

/** A block, and the parts that it was made of, as they were before any row was dropped or weighted. */
interface Kept {
  readonly block: Block;
  readonly notes: readonly string[];
  /** Of linear rows. */
  readonly rows?: KeptRows;
  readonly table?: KeptTable;
  readonly lists: Lists;
  /** Those of the lists that are no column of the table, and so outlast a change to it. */
  readonly listsApart: Lists;
}

type Lists = Pick<BlockValues, ListKey>;

/** The blocks of an open agent. Any part of one may be replaced, and what is left out stays. */
export class KeptBlocks {
  private kept: readonly Kept[] = [];

  /** Files are read only the first time. If `load` fails, nothing changes. */
  async update(load: (read: LoadOptions['read']) => Promise<Block[]>): Promise<Block[]> {
    const next: Kept[] = [];
    const blocks = await load(async (request, index, reader) => {
      const earlier = this.kept[index] ?? (await besideMatrix(request, reader));
      next[index] = await renewed(request, earlier, reader);
      for (const note of next[index].notes) request.notes.add(note);
      return next[index].block;
    });
    this.kept = next;
    return blocks;
  }
}

/** A first matrix leaves the file's columns for the right-hand side and the weights in use. */
async function besideMatrix(request: BlockRequest, reader: BlockReader): Promise<Kept | undefined> {
  const { spec, values } = request;
  if (values?.matrix === undefined || spec.file === undefined) return undefined;
  const { rhs, weight } = columnsOfLists(spec);
  const needsFile = (rhs && !values.rhs) || (weight && !values.sigma && !values.weight);
  return needsFile ? renewed({ ...request, values: undefined }, undefined, reader) : undefined;
}

async function renewed(
  request: BlockRequest,
  earlier: Kept | undefined,
  reader: BlockReader,
): Promise<Kept> {
  const { spec, values: given } = request;
  if (earlier && !given) return earlier;
  if (given?.rhs !== undefined) checkSuppliedResponse(request);
  const read = earlier?.rows && withNewRhs(request, earlier.block, earlier.lists);
  if (earlier && read) {
    const { block, rhs } = read;
    const { lists, listsApart } = earlier;
    return { ...earlier, block, lists: { ...lists, rhs }, listsApart: { ...listsApart, rhs } };
  }
  const readsTable = given?.table !== undefined || !isReplayable(request);
  const apart = withUpdate(spec, earlier?.listsApart ?? {}, given ?? {});
  const values = given && (readsTable ? apart : withUpdate(spec, earlier?.lists ?? {}, given));
  // Linear rows that no table or matrix changes need not be made again.
  const rows = readsTable || given?.matrix !== undefined ? undefined : earlier?.rows;
  for (const note of rows?.notes ?? []) request.notes.add(note);
  const tap = new Recorder(request, rows, !earlier);
  const block = await reader({
    ...request,
    values,
    rows,
    earlier: earlier && {
      table: earlier.table && noting(earlier.table, request),
      network: earlier.block.network,
    },
    tap,
  });
  const table = rows ? earlier?.table : tap.table;
  const lists = tap.lists(values);
  const columns = columnsOfLists(spec);
  const isApart = ([key]: [string, unknown]) => !table || !columns[key as ListKey] || key in apart;
  const listsApart = Object.fromEntries(Object.entries(lists).filter(isApart));
  return { block, notes: [...request.notes], rows: tap.rows, table, lists, listsApart };
}

/** Whether its rows are no more than their entries, a response and a weight. */
function isReplayable(request: BlockRequest): boolean {
  const { equation, format, points } = request.spec;
  return !equation && !format && points === undefined && !request.choice && !hasExtras(request);
}

function noting({ open, notes }: KeptTable, request: BlockRequest): OpenTable {
  return (wanted) => {
    for (const note of notes) request.notes.add(note);
    return open(wanted);
  };
}

class Recorder implements RowTap {
  table?: KeptTable;
  private readonly rhs: NumberList;
  private readonly weightings: NumberList;
  private readonly held: HeldRows | undefined;
  private readonly labels: Pick<Row, 'id' | 'line'>[] = [];

  /** `rows` are those being read, if they are recorded already. */
  constructor(
    private readonly request: BlockRequest,
    public rows: KeptRows | undefined,
    private readonly isFirst: boolean,
  ) {
    const { place, columns } = request.spec;
    this.rhs = new NumberList(place);
    this.weightings = new NumberList(place);
    this.held = rows || !isReplayable(request) ? undefined : new HeldRows(place, columns.length);
  }

  add({ values, columns, id, line }: Row, rhs: number, weighting = 1): void {
    this.rhs.push(rhs);
    this.weightings.push(weighting);
    this.held?.add(values, columns);
    if (this.held && id !== undefined) this.labels.push({ id: detached(id), line });
  }

  recorded(table: NamedTable): NamedTable {
    const { notes } = this.request;
    // The file's notes last while any of its columns does. Later ones come again with each reading.
    const inherited = [...notes];
    return keeping(table, (open) => {
      this.table = { open, notes: this.isFirst ? [...notes] : inherited };
    });
  }

  /** A sigma that is one number for all makes no list, so that it suits any number of rows. */
  lists(values: BlockValues = {}): Lists {
    const { spec } = this.request;
    const key = values.sigma || (spec.sigma && !values.weight) ? 'sigma' : 'weight';
    const isListed = values[key] ?? (spec[key] && spec[key].value === undefined);
    return {
      ...(spec.rhs && { rhs: this.rhs.toArray() }),
      ...(isListed && { [key]: this.weightings.toArray() }),
    };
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
