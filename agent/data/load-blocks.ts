import { InputError, isOutOfMemory, MEMORY_CURE } from '../base/errors.js';
import { counted } from '../base/wording.js';
import { parseSubset } from '../formula/subset.js';
import { agentNamed } from '../topology/agent-named.js';
import type { SolverSettings } from '../topology/settings.js';
import { levelsWithSites, type Topology } from '../topology/topology.js';
import type { Block, BlockValues } from './block.js';
import { readBlock } from './blocks/read-block.js';
import type { BlockRequest, RowChoice } from './blocks/source.js';

export type BlockReader = (request: BlockRequest) => Promise<Block>;

export interface LoadOptions {
  /** By position. A block with none is read from its file. */
  readonly values?: readonly (BlockValues | undefined)[];
  readonly choice?: RowChoice;
  /** Keeps private rows as they were read, and says of every row where it came from. */
  readonly keepRows?: boolean;
  /** With `keepRows`, for a fit that only weighs and multiplies them: see `Block.dense`. */
  readonly keepDense?: boolean;
  /** Counts private rows for the limits on privacy, before they are weighted and folded. */
  readonly countValues?: boolean;
  /** Likewise sketches them, so that a change of a few rows can be told from a large one. */
  readonly sketchRows?: boolean;
  readonly signal?: AbortSignal;
  /** Stands in for `readBlock`, where the blocks are networks' own files. */
  readonly reader?: BlockReader;
  /** Gives each block, and may call the reader for it. */
  readonly read?: (request: BlockRequest, index: number, reader: BlockReader) => Promise<Block>;
}

/** Undefined where all rows count, and each by itself. */
export function choiceOf(
  topology: Topology,
  { subset, cluster }: Partial<Pick<SolverSettings, 'subset' | 'cluster'>>,
  among?: Int32Array,
): RowChoice | undefined {
  if (!subset && !cluster && !among) return undefined;
  const condition = subset ? parseSubset(subset, levelsWithSites(topology)) : undefined;
  return { subset: condition, cluster: cluster || undefined, among };
}

/** Reads and checks the blocks of one agent. It opens no file that those blocks do not name. */
export async function loadBlocks(
  topology: Topology,
  id: string,
  {
    values = [],
    choice,
    keepRows,
    keepDense,
    countValues,
    sketchRows,
    signal,
    reader = readBlock,
    read = (request) => reader(request),
  }: LoadOptions = {},
): Promise<Block[]> {
  const specs = agentNamed(topology, id).blocks;
  if (!Array.isArray(values) || values.length > specs.length) {
    throw new InputError(
      `${topology.file}: ${id} has ${counted(specs.length, 'block')}. Supply a list with at most one entry for each.`,
    );
  }
  const blocks: Block[] = [];
  for (const [index, spec] of specs.entries()) {
    signal?.throwIfAborted();
    const notes = new Set<string>();
    try {
      const block = await read(
        {
          topology,
          agent: id,
          spec,
          choice,
          values: values[index],
          keepRows,
          keepDense,
          countValues,
          sketchRows,
          notes,
          signal,
        },
        index,
        reader,
      );
      blocks.push(notes.size > 0 ? { ...block, notes: [...notes] } : block);
    } catch (error) {
      if (error instanceof InputError || !isOutOfMemory(error)) throw error;
      const what = spec.file ?? 'this block';
      throw new InputError(
        `${spec.place}: ran out of memory while reading ${what}. ${MEMORY_CURE}`,
      );
    }
  }
  return blocks;
}
