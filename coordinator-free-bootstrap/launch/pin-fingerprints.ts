import { readFile, realpath, stat } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { isMap, isScalar, type Pair, type ParsedNode, parseDocument } from 'yaml';
import { decodeText } from '../../agent/base/decoding.js';
import { InputError } from '../../agent/base/errors.js';
import { writeFileAtomically } from '../../agent/store/write-atomically.js';
import { parseTopology } from '../../agent/topology/parse.js';
import type { Topology } from '../../agent/topology/topology.js';
import { parseYaml } from '../../agent/topology/yaml-source.js';

type Entry = Pair<ParsedNode, ParsedNode | null>;
/** Replaces the text from `start` to `end`. */
type Edit = readonly [start: number, end: number, text: string];

/** Adds fingerprints, by id, to a topology file. */
export async function pinFingerprints(file: string, pins: ReadonlyMap<string, string>) {
  const text = withFingerprints(await decodeText(await readFile(file), file), pins);
  if (text === undefined) {
    const lines = [...pins].map(([id, fingerprint]) => `\n  ${id}: fingerprint: ${fingerprint}`);
    throw new InputError(
      `${file}: the keys are made, but its layout is one that keygen cannot edit. ` +
        `Add to each agent:${lines.join('')}`,
    );
  }
  await writeFileAtomically(await realpath(file), text, (await stat(file)).mode);
}

/**
 * Edits the text, so that comments, layout and line ends stay and JSON remains JSON. Gives nothing
 * unless the outcome reads as the same topology with these fingerprints.
 */
export function withFingerprints(text: string, pins: ReadonlyMap<string, string>) {
  // The parser takes no lone CR for a line end. The swap moves no offset.
  const parsed = text.replace(/\r(?!\n)/g, '\n');
  const root = parseDocument(parsed, { schema: 'failsafe', uniqueKeys: false }).contents;
  const agents = entryOf(root, 'agents')?.value;
  const edits = [...pins].flatMap(([id, fingerprint]) => {
    const agent = entryOf(agents, id);
    return agent ? [editFor(agent, fingerprint, text)] : [];
  });
  let edited = text;
  for (const [start, end, piece] of edits.sort((a, b) => b[0] - a[0])) {
    edited = edited.slice(0, start) + piece + edited.slice(end);
  }
  try {
    return isDeepStrictEqual(meaningOf(edited), meaningOf(text, pins)) ? edited : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function meaningOf(text: string, pins?: ReadonlyMap<string, string>): Topology {
  const topology = parseTopology(parseYaml(text, 'topology').value);
  const agents = topology.agents.map((agent) => ({
    ...agent,
    fingerprint: pins?.get(agent.id) ?? agent.fingerprint,
  }));
  return { ...topology, agents };
}

function entryOf(node: ParsedNode | null | undefined, name: string): Entry | undefined {
  if (!isMap<ParsedNode, ParsedNode | null>(node)) return undefined;
  return node.items.find(({ key }) => isScalar(key) && key.source === name);
}

function editFor({ key, value }: Entry, fingerprint: string, text: string): Edit {
  const isJson = isScalar(key) && key.type === 'QUOTE_DOUBLE';
  const entry = isJson ? `"fingerprint": "${fingerprint}"` : `fingerprint: ${fingerprint}`;
  if (!isMap<ParsedNode, ParsedNode | null>(value)) {
    // An alias of another agent, or a relay with nothing after its id.
    const isAlias = value && !isScalar(value);
    const merged = isAlias ? `, <<: ${text.slice(value.range[0], value.range[1])} ` : '';
    return [key.range[1], endOf({ key, value }, text), `: {${entry}${merged}}`];
  }
  const blank = entryOf(value, 'fingerprint');
  if (blank) return [blank.key.range[0], endOf(blank, text), entry];
  const at = value.items[0]?.key.range[0];
  if (at === undefined) return [value.range[0], value.range[1], `{${entry}}`];
  const lineStart = Math.max(text.lastIndexOf('\n', at), text.lastIndexOf('\r', at)) + 1;
  const indent = text.slice(lineStart, at);
  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  const gap = indent.trim() === '' ? lineEnd + indent : ' ';
  return [at, at, `${entry}${value.flow ? ',' : ''}${gap}`];
}

/** Where an entry ends, without the spaces that stand for an empty value. */
function endOf({ key, value }: Pick<Entry, 'key' | 'value'>, text: string): number {
  return text.slice(0, (value ?? key).range[1]).trimEnd().length;
}
