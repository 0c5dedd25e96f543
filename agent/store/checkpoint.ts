import { createHash } from 'node:crypto';
import type { Storable } from '../base/storable.js';
import { type Block, type StudyRows, studyPartsOf } from '../data/block.js';
import { decodeContainer, encodeContainer, type Format } from './container.js';

const FORMAT: Format = { kind: 'checkpoint', version: 1 };

/** Frames end to end. None lies across two pages. */
export type PackedFrames = { readonly lengths: Float64Array; readonly pages: readonly Buffer[] };

/** One link's frames at the solver's last commit. */
export type StreamRecord = {
  readonly peerIncarnation: string | null;
  readonly sent: number;
  readonly taken: number;
  /** The last frames sent, which the neighbour had not acknowledged. */
  readonly outbox: PackedFrames;
};

export type Checkpoint = {
  readonly incarnation: string;
  readonly generation: number;
  /** 0 until the solver has finished. */
  readonly stage: number;
  readonly streams: readonly StreamRecord[];
  readonly state: Storable;
};

/** All that the solver's frames depend on, beside the frames that it takes. Stored as `ties`. */
export type Provenance = {
  readonly protocol: number;
  readonly agent: string;
  readonly topology: string;
  readonly settings: string;
  readonly data: string;
  readonly warmStart: string;
};

const MISMATCHES: Readonly<Record<keyof Provenance, string>> = {
  protocol: 'is from a release with another protocol',
  agent: "is another agent's",
  topology: 'is for another topology',
  settings: 'is for other solver settings',
  data: 'is for other data',
  warmStart: 'is for another warm start',
};

export function digestOfBlocks(blocks: readonly Block[]): string {
  const hash = createHash('sha256');
  for (const { matrix, rhs, rowCount, droppedRows, rowScales, keyDigest, ...rest } of blocks) {
    const arrays = [matrix.rowStarts, matrix.columns, matrix.values, rhs, rowScales, keyDigest];
    hash.update(JSON.stringify([rowCount, droppedRows, arrays.map((array) => array?.length)]));
    for (const array of arrays) if (array) hash.update(array);
    for (const panel of rest.dense?.panels ?? []) hash.update(panel);
    for (const [key, values] of Object.entries(rest.extras ?? {})) hash.update(key).update(values);
    if (rest.study) hash.update(digestOfStudy(rest.study));
    // Other ids would link other rows, and an old secret must never hide new values or counts.
    if (rest.keys && !keyDigest) hash.update(JSON.stringify(rest.keys));
    if (rest.sketch) hash.update(rest.sketch);
    for (const counts of rest.valueCounts?.arrays() ?? []) hash.update(counts);
    for (const part of partsOfTables(rest)) {
      const isArray = ArrayBuffer.isView(part);
      hash.update(JSON.stringify([isArray ? part.length : part]));
      if (isArray) hash.update(part);
    }
  }
  return hash.digest('hex');
}

/** Which rows a part has matters too, since the guards compare them. */
function digestOfStudy(rows: StudyRows): string {
  const hash = createHash('sha256');
  for (const part of studyPartsOf(rows)) {
    if (part instanceof Error) hash.update(part.message);
    else {
      hash.update(`${part.rowNumbers?.length}`).update(part.rowNumbers ?? '');
      if ('matrix' in part) hash.update(digestOfBlocks([part]));
      else for (const values of [...part.values, part.groups]) hash.update(values);
    }
  }
  return hash.digest('hex');
}

/** All of a block's equation rows or points, but for the name of their source. */
function partsOfTables(
  block: Partial<Block>,
): (readonly string[] | string | Float64Array | Int32Array | Uint8Array | undefined)[] {
  const { equationRows: rows, pointTable: points, network, rowNumbers } = block;
  if (network) {
    const tables = network.tables.map(({ rows, lines }) => ({
      equationRows: rows,
      rowNumbers: lines,
    }));
    return [
      ...[...tables, { pointTable: network.points }].flatMap(partsOfTables),
      ...network.tables.flatMap(({ equation, rows, keys }) => [
        equation.equations.map(({ sides }) => String(sides)),
        rows.lines,
        keys,
      ]),
      ...network.points.columns.map(({ roles }) => roles),
      JSON.stringify(network.facts),
    ];
  }
  if (rows)
    return [rows.ids, rows.idCodes, rows.numbers, rows.sigmas, rows.covariances, rowNumbers];
  if (!points) return [];
  const columns = points.columns.flatMap(({ name, values, isFixed }) => [name, values, isFixed]);
  return [points.ids, points.rowNumbers, ...columns];
}

/** Version 1 stores `incarnation` under the key `life`, and `peerIncarnation` under `peerLife`. */
function toStored({ incarnation, streams, ...rest }: Checkpoint) {
  return {
    life: incarnation,
    streams: streams.map(({ peerIncarnation, ...stream }) => ({
      peerLife: peerIncarnation,
      ...stream,
    })),
    ...rest,
  };
}

type StoredCheckpoint = ReturnType<typeof toStored>;

function fromStored({ life, streams, ...rest }: StoredCheckpoint): Checkpoint {
  return {
    incarnation: life,
    streams: streams.map(({ peerLife, ...stream }) => ({ peerIncarnation: peerLife, ...stream })),
    ...rest,
  };
}

export function encodeCheckpoint(checkpoint: Checkpoint, provenance: Provenance): Buffer[] {
  return encodeContainer(FORMAT, { ties: provenance, checkpoint: toStored(checkpoint) });
}

/** Never throws. `problem` completes a sentence about the file. */
export function decodeCheckpoint(
  file: Buffer,
  provenance: Provenance,
): { checkpoint?: Checkpoint; problem?: string } {
  const decoded = decodeContainer(FORMAT, file);
  if ('problem' in decoded) return decoded;
  const stored: { ties?: Provenance; checkpoint?: StoredCheckpoint } = Object(decoded.content);
  for (const key of Object.keys(MISMATCHES) as (keyof Provenance)[]) {
    // A finished run may already have replaced the warm start that it began from.
    if (key === 'warmStart' && stored.checkpoint?.stage) continue;
    if (stored.ties?.[key] !== provenance[key]) return { problem: MISMATCHES[key] };
  }
  return { checkpoint: stored.checkpoint && fromStored(stored.checkpoint) };
}
