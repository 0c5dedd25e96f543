// Checks the blocks that are networks' own files, one by one and as a whole.

import { FORMATS, type FormatName, formatOfFile } from './formats.js';
import type { RefuseKey } from './resolve-equations.js';
import type { WrittenBlock } from './schema.js';
import type { Refuse } from './schema-parts.js';
import type { AgentSpec } from './topology.js';

type Key = keyof WrittenBlock;

const FORMAT_KEYS: readonly Key[] = ['file', 'format', 'encoding'];
/** Meters are a table, which is read like any other. */
const METER_KEYS: readonly Key[] = [
  ...FORMAT_KEYS,
  ...(['grid', 'key', 'missing', 'missingValues', 'header', 'sheet', 'delimiter'] as const),
  ...(['decimal', 'rowNames', 'multiline', 'totals'] as const),
];
/** With one of these a file is a table or a matrix, whatever its name. */
const MODEL_KEYS: readonly Key[] = ['columns', 'formula', 'equation', 'points'];

/** Undefined if the block is no network's file. */
export function resolveFormat(block: WrittenBlock, refuse: RefuseKey): FormatName | undefined {
  const { file, grid } = block;
  const hasModel = grid === undefined && MODEL_KEYS.some((key) => key in block);
  const format = block.format ?? (hasModel ? undefined : formatOfFile(file ?? '', grid));
  if (format === undefined) return undefined;
  const isMeters = format === 'matpower';
  if (isMeters && grid === undefined)
    refuse('format', 'meters need their MATPOWER case. Name it, as in grid: case14.m.');
  if (!isMeters && file === undefined)
    refuse('format', 'a block with a format needs a file. Add one.');
  const keys = isMeters ? METER_KEYS : FORMAT_KEYS;
  const stray = (Object.keys(block) as Key[]).find((key) => !keys.includes(key));
  if (stray)
    refuse(stray, `a ${FORMATS[format].title} says all that its block needs. Remove ${stray}.`);
  return format;
}

/** The format of every block, or undefined if none has one. */
export function commonFormat(agents: readonly AgentSpec[], refuse: Refuse): FormatName | undefined {
  const first = agents.flatMap(({ blocks }) => blocks).find(({ format }) => format);
  if (!first?.format) return undefined;
  for (const { id, blocks } of agents) {
    const odd = blocks.findIndex(({ format }) => format !== first.format);
    if (odd < 0) continue;
    refuse(
      ['agents', id, 'blocks', odd],
      `the block at ${first.place} is a ${FORMATS[first.format].title}, so this one must be too. Convert it, or remove it.`,
    );
  }
  return first.format;
}
