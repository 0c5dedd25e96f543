import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
} from 'yaml';
import { InputError } from '../errors.js';
import { MAX_NESTING, MAX_VALUES } from './limits.js';
import { counted, quote } from './wording.js';

/** The keys and indices that lead to a value. */
export type Path = readonly PropertyKey[];

/** A file's content as Maps, arrays and the text that was written, so that `007` stays `007`. */
export interface YamlSource {
  readonly value: unknown;
  /** The line of the value at `path`, or of the nearest value around it. */
  lineOf(path: Path): number;
}

type Fail = (offset: number, message: string) => never;

const TOO_MANY_VALUES =
  `more than ${counted(MAX_VALUES, 'value')}, with aliases expanded. ` +
  'Write runs of numbered unknowns as ranges, such as 1..500.';

/** Reads YAML, and so JSON too. */
export function parseYaml(text: string, file: string): YamlSource {
  const lines = new LineCounter();
  const lineAt = (offset: number) => lines.linePos(offset).line;
  const fail: Fail = (offset, message) => {
    throw new InputError(`${file}:${lineAt(offset)}: ${message}`);
  };
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false });
  const [document, second] = composer.compose(tokensOf(text, lines, fail), true);
  const [error] = document.errors;
  if (error) fail(error.pos[0], `this is not valid YAML or JSON: ${error.message}.`);
  if (second) fail(second.range[0], 'a second YAML document begins here. Keep only one.');

  const offsets: Offsets = new Map();
  const value = valuesOf(document.contents, offsets, fail);
  return {
    value,
    lineOf(path) {
      let offset = document.contents?.range[0] ?? 0;
      let at = value;
      for (const key of path) {
        offset = offsets.get(at)?.get(key) ?? offset;
        at = at instanceof Map ? at.get(key) : Array.isArray(at) ? at[key as number] : undefined;
      }
      return lineAt(offset);
    },
  };
}

function* tokensOf(text: string, lines: LineCounter, fail: Fail): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text.replace(/\r\n?/g, '\n'))) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_NESTING) {
      fail(parser.offset, `nested more than ${MAX_NESTING} levels deep. Check the brackets.`);
    }
  }
  yield* parser.end();
}

/** Where each entry of each Map or array begins in the text. */
type Offsets = Map<unknown, Map<PropertyKey, number>>;

function valuesOf(root: ParsedNode | null, offsets: Offsets, fail: Fail): unknown {
  const anchors = new Map<string, { value: unknown; size: number }>();
  let count = 0;

  function convert(node: ParsedNode | null): unknown {
    if (!node) return undefined;
    const before = count++;
    if (count > MAX_VALUES) fail(node.range[0], TOO_MANY_VALUES);
    if (isAlias(node)) {
      const anchor =
        anchors.get(node.source) ??
        fail(node.range[0], `no anchor &${node.source} ends before here. If it is text, quote it.`);
      count += anchor.size;
      if (count > MAX_VALUES) fail(node.range[0], TOO_MANY_VALUES);
      return anchor.value;
    }
    const value = isScalar(node) ? node.source : collection(node);
    if (node.anchor) anchors.set(node.anchor, { value, size: count - before });
    return value;
  }

  function collection(node: ParsedNode): unknown {
    const starts = new Map<PropertyKey, number>();
    const value = isSeq<ParsedNode>(node) ? list(node.items, starts) : mapping(node, starts);
    offsets.set(value, starts);
    return value;
  }

  function list(items: ParsedNode[], starts: Map<PropertyKey, number>): unknown[] {
    return items.map((item, index) => {
      starts.set(index, item.range[0]);
      return convert(item);
    });
  }

  function mapping(node: ParsedNode, starts: Map<PropertyKey, number>): Map<string, unknown> {
    const map = new Map<string, unknown>();
    for (const pair of isMap<ParsedNode, ParsedNode | null>(node) ? node.items : []) {
      const offset = pair.key.range[0];
      const key = convert(pair.key);
      if (typeof key !== 'string') fail(offset, 'a key must be plain text. Put it in quotes.');
      if (starts.has(key)) fail(offset, `the key ${quote(key)} appears twice. Keep only one.`);
      starts.set(key, offset);
      const value = convert(pair.value);
      if (key !== '<<') map.set(key, isNull(pair.value) ? undefined : value);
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

function isNull(node: ParsedNode | null): boolean {
  return isScalar(node) && node.type === 'PLAIN' && ['', '~', 'null'].includes(node.source);
}
