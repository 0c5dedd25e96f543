// The YAML library takes a tenth of a second over a few hundred agents, and every agent reads them
// all. Most topologies use little of YAML: indentation, brackets, comments, and text that ends on
// its line. Those are read here. Anything else, and every mistake, is left to the library.

/** Where each entry of each Map or array begins in the whole text. */
export type Offsets = Map<unknown, Map<PropertyKey, number>>;

/** A file's content, which begins at `start`. */
export interface PlacedValue {
  readonly value: unknown;
  readonly offsets: Offsets;
  readonly start: number;
}

/** Unless they are quoted, these values of a mapping mean that it has none. */
export const NULL_WORDS: readonly string[] = ['', '~', 'null'];

/** Well within the limits on tokens, values and nesting, which only the library's path checks. */
const MAX_LENGTH = 400_000;
const MAX_DEPTH = 10;

const LETTER = String.raw`\w\u00c0-\u1fff\u3040-\ud7ff`;
/** Tabs, controls and the rarer spaces each have rules of their own. */
const RARE_CHARACTER = /[^\n -~\u00a1-\u1fff\u2010-\u2027\u3001-\ud7ff]/;
const QUOTED = String.raw`"[^"\\\n]{0,200}"|'[^'\n]{0,200}'`;

const sticky = (source: string) => new RegExp(source, 'y');
/** To the next line's content, over the end of this one and any empty ones. */
const LINE_END = sticky(String.raw`(?: +#.*| *)(?:\n *(?:#.*)?)*(?:\n *(?=[^ #\n])|$)`);
const HEAD = sticky(String.raw`(?: *(?:#.*)?\n)*`);
const DASH = sticky('- +');
const KEY = sticky(String.raw`([${LETTER}][${LETTER}.-]{0,200}|${QUOTED}):(?= |\n|$)`);
const SPACES = sticky(' *');
const GAP = sticky(String.raw` *(?:\n *)?`);
const BLOCK_SCALAR = sticky(
  String.raw`${QUOTED}|(?:[${LETTER}.~/]|-\d)(?:[^ :\n]|:(?=[^ \n])| +(?=[^ #\n]))*`,
);
const FLOW_SCALAR = sticky(
  String.raw`${QUOTED}|(?:[${LETTER}.~/]|-\d)(?:[${LETTER}.~/+*-]|:(?=\w)| +(?=[${LETTER}.~/+*-]))*`,
);

const CLOSERS: Readonly<Record<string, string | undefined>> = { '[': ']', '{': '}' };

class NotSimple extends Error {}

/** Gives what the library would, or undefined. */
export function readSimpleYaml(text: string): PlacedValue | undefined {
  if (text.length > MAX_LENGTH || RARE_CHARACTER.test(text)) return undefined;
  try {
    return new SimpleReader(text).read();
  } catch (error) {
    if (error instanceof NotSimple) return undefined;
    throw error;
  }
}

class SimpleReader {
  private readonly offsets: Offsets = new Map();
  private at = 0;
  /** The column at which the present line's content begins; −1 at the end of the text. */
  private indent = 0;

  constructor(private readonly text: string) {}

  read(): PlacedValue {
    const start = this.take(HEAD).length;
    const value = this.blockMapping(0);
    if (this.indent >= 0) throw new NotSimple();
    return { value, offsets: this.offsets, start };
  }

  private blockMapping(depth: number): Map<string, unknown> {
    const { indent } = this;
    const map = this.begin(new Map<string, unknown>(), depth);
    while (this.indent === indent) {
      const key = this.key(map);
      if (!this.sees(LINE_END)) {
        this.take(SPACES);
        map.set(key, this.value(BLOCK_SCALAR, indent, depth, NULL_WORDS));
        this.nextLine();
        continue;
      }
      this.nextLine();
      // A list may stand directly under its key.
      const isList = this.indent >= indent && this.sees(DASH);
      if (isList) map.set(key, this.blockList(depth + 1));
      else map.set(key, this.indent > indent ? this.blockMapping(depth + 1) : undefined);
    }
    return map;
  }

  private blockList(depth: number): unknown[] {
    const { indent } = this;
    const list = this.begin<unknown[]>([], depth);
    while (this.indent === indent && this.sees(DASH)) {
      this.indent += this.take(DASH).length;
      this.mark(list, list.length);
      if (this.sees(DASH)) list.push(this.blockList(depth + 1));
      else if (this.sees(KEY)) list.push(this.blockMapping(depth + 1));
      else {
        list.push(this.value(BLOCK_SCALAR, indent, depth));
        this.nextLine();
      }
    }
    return list;
  }

  /** Text, or a collection in brackets whose further lines are indented by more than `indent`. */
  private value(scalar: RegExp, indent: number, depth: number, nulls?: readonly string[]): unknown {
    const closer = CLOSERS[this.text[this.at]];
    if (!closer) {
      const written = this.take(scalar);
      return nulls?.includes(written) ? undefined : unquoted(written);
    }
    const items = this.begin<unknown[] | Map<string, unknown>>(
      closer === ']' ? [] : new Map(),
      depth + 1,
    );
    this.at++;
    this.skipGap(indent);
    for (let isFirst = true; this.text[this.at] !== closer; isFirst = false) {
      if (!isFirst && this.text[this.at++] !== ',') throw new NotSimple();
      this.skipGap(indent);
      if (items instanceof Map) {
        const key = this.key(items);
        this.take(SPACES);
        items.set(key, this.value(FLOW_SCALAR, indent, depth + 1, NULL_WORDS));
      } else {
        this.mark(items, items.length);
        items.push(this.value(FLOW_SCALAR, indent, depth + 1));
      }
      this.skipGap(indent);
    }
    this.at++;
    return items;
  }

  private key(map: ReadonlyMap<string, unknown>): string {
    const start = this.at;
    const key = unquoted(this.take(KEY).slice(0, -1));
    if (map.has(key)) throw new NotSimple();
    this.mark(map, key, start);
    return key;
  }

  private begin<Collection>(collection: Collection, depth: number): Collection {
    if (depth > MAX_DEPTH) throw new NotSimple();
    this.offsets.set(collection, new Map());
    return collection;
  }

  private mark(collection: unknown, key: PropertyKey, offset = this.at): void {
    this.offsets.get(collection)?.set(key, offset);
  }

  private nextLine(): void {
    this.take(LINE_END);
    this.indent = this.at < this.text.length ? this.column() : -1;
  }

  private skipGap(indent: number): void {
    if (this.take(GAP).includes('\n') && this.column() <= indent) throw new NotSimple();
  }

  private column(): number {
    return this.at - this.text.lastIndexOf('\n', this.at - 1) - 1;
  }

  private sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  private take(pattern: RegExp): string {
    if (!this.sees(pattern)) throw new NotSimple();
    const taken = this.text.slice(this.at, pattern.lastIndex);
    this.at = pattern.lastIndex;
    return taken;
  }
}

const unquoted = (text: string): string =>
  text[0] === '"' || text[0] === "'" ? text.slice(1, -1) : text;
