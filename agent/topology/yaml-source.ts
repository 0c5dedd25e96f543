import {
  Composer,
  CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type YAMLSeq,
} from 'yaml';
import { InputError } from '../base/errors.js';
import { counted, quote } from '../base/wording.js';
import { CutEquations } from './cut-equations.js';
import { MAX_NESTING, MAX_TOKENS, MAX_VALUES } from './limits.js';
import { type ShortenedText, takeOutRuns, unshortened } from './yaml-runs.js';
import { NULL_WORDS, type Offsets, type PlacedValue, readSimpleYaml } from './yaml-simple.js';

/** The keys and indices that lead to a value. */
export type Path = readonly PropertyKey[];

/** A file's content as Maps, arrays and the text that was written, so that `007` stays `007`. */
interface YamlSource {
  readonly value: unknown;
  /** The line of the value at `path`, or of the nearest value around it. */
  lineOf(path: Path): number;
}

/** Refuses the text at an offset. */
type Fail = (offset: number, message: string) => never;

/** Tokens that the lexer adds, and that stand for no text. */
const MARKERS: readonly string[] = [CST.DOCUMENT, CST.FLOW_END, CST.SCALAR];
/** Even with the markers. */
const MOST_TOKENS_PER_CHARACTER = 4;

const USE_RANGES = 'Write runs of numbered unknowns as ranges, such as 1..500.';

/** Indentation, and the gap after a key. Text copied from a web page has no-break spaces there. */
const LAYOUT = /^[ -]*\xa0[ \xa0-]*|:\xa0+/gm;

/** Lines from other languages, which the parser's own messages do not explain. */
const FOREIGN_LINES = [
  [/^ *```/m, 'this Markdown fence is no part of a topology. Remove it.'],
  [/^ *\/[/*]/m, 'a comment begins with #, in JSON too.'],
] as const;

/** Reads YAML, and so JSON too. */
export function parseYaml(written: string, file: string): YamlSource {
  const text = written
    .replace(/\r\n?/g, '\n')
    .replace(LAYOUT, (gap) => gap.replaceAll('\xa0', ' '));
  const lineAt = lineFinder(text);
  const { value, offsets, start } =
    readSimpleYaml(text) ??
    readAnyYaml(text, (offset, message) => {
      throw new InputError(`${file}:${lineAt(offset)}: ${message}`);
    });
  return { value, lineOf: (path) => lineAt(offsetOf(path, value, offsets) ?? start) };
}

/** By the library. `refuse` takes an offset in the whole text. */
export function readAnyYaml(text: string, refuse: Fail, source = takeOutRuns(text)): PlacedValue {
  const fail: Fail = (offset, message) => refuse(source.wholeOffset(offset), message);
  const root = rootOf(source.text, fail);
  const offsets: Offsets = new Map();
  const value = valuesOf(root, source, offsets, fail);
  // A run that was not put back only looked like part of a list.
  if (source.runs.size > 0) return readAnyYaml(text, refuse, unshortened(text));
  return { value, offsets, start: root?.range[0] ?? 0 };
}

/** Gives an offset's line, and reads the text no further than it has been asked to. */
function lineFinder(text: string): (offset: number) => number {
  const lines = new LineCounter();
  let start = 0;
  return (offset) => {
    for (; start <= offset; start = text.indexOf('\n', start) + 1 || Infinity)
      lines.addNewLine(start);
    return lines.linePos(offset).line;
  };
}

/** The parser keeps some 300 bytes for each token, and the lexer alone keeps none. */
function checkTokenCount(text: string, fail: Fail): void {
  if (text.length * MOST_TOKENS_PER_CHARACTER < MAX_TOKENS) return;
  let [count, offset] = [0, 0];
  for (const lexeme of new Lexer().lex(text)) {
    if (!MARKERS.includes(lexeme)) offset += lexeme.length;
    if (++count > MAX_TOKENS) {
      fail(offset, `more than ${counted(MAX_TOKENS, 'YAML token')}. ${USE_RANGES}`);
    }
  }
}

function rootOf(text: string, fail: Fail): ParsedNode | null {
  checkTokenCount(text, fail);
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const [document, second] = composer.compose(tokensOf(text, fail), true);
  const [error] = document.errors;
  if (error) {
    for (const [pattern, cure] of FOREIGN_LINES) {
      if (pattern.test(text)) fail(text.search(pattern), cure);
    }
    fail(error.pos[0], `this is not valid YAML or JSON: ${error.message}.`);
  }
  if (second) fail(second.range[0], 'a second YAML document begins here. Keep only one.');
  return document.contents;
}

function* tokensOf(text: string, fail: Fail): Generator<CST.Token> {
  const parser = new Parser();
  const cutEquations = new CutEquations();
  for (const lexeme of new Lexer().lex(text)) {
    const cure = cutEquations.next(lexeme);
    if (cure) fail(parser.offset, cure);
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_NESTING) {
      fail(parser.offset, `nested more than ${MAX_NESTING} levels deep. Check the brackets.`);
    }
  }
  yield* parser.end();
}

function offsetOf(path: Path, root: unknown, offsets: Offsets): number | undefined {
  let offset: number | undefined;
  let at = root;
  for (const key of path) {
    offset = offsets.get(at)?.get(key) ?? offset;
    at = at instanceof Map ? at.get(key) : Array.isArray(at) ? at[key as number] : undefined;
  }
  return offset;
}

function valuesOf(
  root: ParsedNode | null,
  { runs, wholeOffset }: ShortenedText,
  offsets: Offsets,
  fail: Fail,
): unknown {
  const anchors = new Map<string, { value: unknown; size: number }>();
  let count = 0;

  function spend(values: number, node: ParsedNode): void {
    count += values;
    if (count <= MAX_VALUES) return;
    fail(
      node.range[0],
      `more than ${counted(MAX_VALUES, 'value')}, with aliases expanded. ${USE_RANGES}`,
    );
  }

  function convert(node: ParsedNode | null): unknown {
    if (!node) return undefined;
    const before = count;
    spend(1, node);
    if (isAlias(node)) {
      const anchor =
        anchors.get(node.source) ??
        fail(node.range[0], `no anchor &${node.source} ends before here. If it is text, quote it.`);
      spend(anchor.size, node);
      return anchor.value;
    }
    const value = isScalar(node) ? node.source : collection(node);
    if (node.anchor) anchors.set(node.anchor, { value, size: count - before });
    return value;
  }

  function collection(node: ParsedNode): unknown {
    const starts = new Map<PropertyKey, number>();
    const value = isSeq<ParsedNode>(node) ? list(node, starts) : mapping(node, starts);
    offsets.set(value, starts);
    return value;
  }

  function list({ items, flow = false }: YAMLSeq<ParsedNode>, starts: Map<PropertyKey, number>) {
    const values: unknown[] = [];
    const add = (value: unknown, offset: number) => starts.set(values.push(value) - 1, offset);
    for (const item of items) {
      add(convert(item), wholeOffset(item.range[0]));
      const run = runs.get(item.range[0]);
      if (run?.isFlow !== flow) continue;
      runs.delete(item.range[0]);
      for (const [value, offset] of run.rest()) {
        spend(1, item);
        add(value, offset);
      }
    }
    return values;
  }

  function mapping(node: ParsedNode, starts: Map<PropertyKey, number>): Map<string, unknown> {
    const map = new Map<string, unknown>();
    for (const pair of isMap<ParsedNode, ParsedNode | null>(node) ? node.items : []) {
      const offset = pair.key.range[0];
      const key = convert(pair.key);
      if (typeof key !== 'string') fail(offset, 'a key must be plain text. Put it in quotes.');
      if (starts.has(key)) fail(offset, `the key ${quote(key)} appears twice. Keep only one.`);
      starts.set(key, wholeOffset(offset));
      const value = convert(pair.value);
      if (!isPlain(pair.key, '<<'))
        map.set(key, isPlain(pair.value, ...NULL_WORDS) ? undefined : value);
      else {
        for (const merged of [value].flat()) {
          if (!(merged instanceof Map)) fail(offset, '<< takes an alias of a mapping.');
          for (const [name, entry] of merged) if (!map.has(name)) map.set(name, entry);
        }
      }
    }
    return map;
  }

  return convert(root);
}

/** Whether the node is one of these words, which mean something of their own unless quoted. */
function isPlain(node: ParsedNode | null, ...words: string[]): boolean {
  return isScalar(node) && node.type === 'PLAIN' && words.includes(node.source);
}
