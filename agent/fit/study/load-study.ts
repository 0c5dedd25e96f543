// Reads an agent's rows for every part of a study, with one pass over each file. A part whose rows
// cannot be had gets the error in their place, so that it does not cost the others.

import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type Block, emptyBlock, studyPartsOf } from '../../data/block.js';
import { readDescribed } from '../../data/blocks/described-columns.js';
import type { OpenTable, WantedColumns } from '../../data/blocks/named-table.js';
import { readBlock } from '../../data/blocks/read-block.js';
import { type BlockRequest, blockError } from '../../data/blocks/source.js';
import { Frame } from '../../data/frame.js';
import { choiceOf, type LoadOptions, loadBlocks } from '../../data/load-blocks.js';
import { agentNamed } from '../../topology/agent-named.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Study, Topology } from '../../topology/topology.js';
import { fitsOf, positionOf, type StudyFit, subsetOf, titleOf } from './fits.js';

/** Reads one part, from this table if one is given, and otherwise from the block's own. */
type Reader<Rows> = (among: Int32Array | undefined, table?: OpenTable) => Promise<Rows>;

export async function loadStudy(
  topology: Topology,
  id: string,
  settings: SolverSettings,
  options: LoadOptions,
): Promise<Block[]> {
  const study = topology.study as Study;
  const blocks = await loadBlocks(topology, id, {
    ...options,
    read: (request, index) => readParts(request, index, study, settings),
  });
  // With nothing to add to any part, the file itself is at fault.
  for (const { study: rows } of blocks) {
    const parts = studyPartsOf(rows);
    if (parts.every((part) => part instanceof InputError)) throw parts[0];
  }
  return blocks;
}

async function readParts(
  base: BlockRequest,
  index: number,
  study: Study,
  settings: SolverSettings,
): Promise<Block> {
  const { values, spec, agent } = base;
  if (values?.matrix ?? values?.rhs)
    throw blockError(base, "a study's models find their columns by name. Supply them as table.");
  const fits = fitsOf(study, settings);
  const { description } = study;
  const readers = fits.map(
    ({ plan: { topology }, settings: own }): Reader<Block> =>
      async (among, table) => {
        const notes = new Set<string>();
        const block = await readBlock({
          ...base,
          topology,
          spec: agentNamed(topology, agent).blocks[index],
          choice: choiceOf(topology, own, among),
          earlier: table && { table },
          keepRows: true,
          keepDense: base.keepDense && !own.residuals,
          notes,
        });
        return { ...block, notes: [...notes] };
      },
  );
  const describe =
    description &&
    ((among: Int32Array | undefined, table?: OpenTable) => {
      const choice = choiceOf(
        base.topology,
        { subset: subsetOf(study, settings, description) },
        among,
      );
      return readDescribed({ ...base, choice, earlier: table && { table } }, description);
    });
  const isInFile = spec.file !== undefined && !values?.table;
  const frame = isInFile ? await frameFor(base, [...readers, describe ?? []].flat()) : undefined;

  const read: (Block | InputError)[] = [];
  const rowsFor = async <Rows>(
    reader: Reader<Rows>,
    rowsOf?: number,
  ): Promise<Rows | InputError> => {
    const source = rowsOf === undefined ? undefined : await blockOf(rowsOf);
    if (source instanceof InputError)
      return new InputError(
        `it takes the rows of ${titleOf(fits[rowsOf as number])}, which cannot be read: ${source.message}`,
      );
    const quick =
      frame && (await orFault(reader(source?.rowNumbers, (wanted) => frame.open(wanted))));
    return quick && !(quick instanceof InputError) ? quick : orFault(reader(source?.rowNumbers));
  };
  const blockOf = async (at: number): Promise<Block | InputError> => {
    read[at] ??= await rowsFor(readers[at], fits[at].rowsOf);
    return read[at];
  };
  for (const at of fits.keys()) await blockOf(at);
  for (const [at, fit] of fits.entries()) checkSameRows(study, fit, at, read);
  const described = describe && (await rowsFor(describe, positionOf(study, description?.rowsOf)));
  return { ...emptyBlock(), study: { fits: read, described } };
}

function checkSameRows(
  study: Study,
  { smaller }: StudyFit,
  at: number,
  read: (Block | InputError)[],
): void {
  const [own, other] = [read[at], read[smaller ?? at]];
  if (own instanceof InputError || other instanceof InputError || own.rowCount === other.rowCount)
    return;
  const name = study.models[at].compare as string;
  read[smaller as number] = new InputError(
    `${quote(name)} lacks a value in some of this model's rows. Add rowsOf: ${quote(name)}.`,
  );
}

/** Each reader is first given a table with no rows, to learn which columns it wants. */
async function frameFor(
  base: BlockRequest,
  readers: readonly Reader<unknown>[],
): Promise<Frame | undefined> {
  const asked: WantedColumns[] = [];
  const rehearse: OpenTable = async (wanted) => {
    asked.push(wanted);
    return { ...wanted, name: '', headings: [], read: async () => {} };
  };
  for (const reader of readers) await orFault(reader(undefined, rehearse));
  const frame = await orFault(Frame.read(base, asked));
  return frame instanceof InputError ? undefined : frame;
}

function orFault<Value>(reading: Promise<Value>): Promise<Value | InputError> {
  return reading.catch((error) => {
    if (error instanceof InputError) return error;
    throw error;
  });
}
