// The text of a MATPOWER case. It is a MATLAB program, of which we run nothing: it may only give
// fields their values, as MATPOWER's savecase writes them.

import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import { MAX_CASE_LENGTH } from '../../data/limits.js';
import { readLines } from '../../data/lines.js';

export interface Row {
  readonly line: number;
  /** Among the rows of its field. */
  readonly order: number;
  words: string[];
}

export interface Field {
  readonly line: number;
  /** A lone number is one row of one word. */
  readonly rows: Row[];
}

const READ = ['baseMVA', 'bus', 'branch'];
/** They describe generation, costs, limits and names, none of which is in a meter's equation. */
const IRRELEVANT =
  /^(?:version|gen|gencost|areas|gentype|genfuel|\w+_names?|reserves\..+|if\..+|softlims\..+)$/;

const TEXT_OR_COMMENT = /('[^']*'|"[^"]*")|[%#].*/g;
const NO_STATEMENT = /^(?:[\s;,]|function\b.*|(?:end|endfunction|return)\b)*/;
/** Version 1 has bare names, and version 2 has fields of one structure. */
const ASSIGNMENT = /^(?:\w+\.)?([\w.]+)\s*=\s*(?:([[{])|([^;,]*))/;

/** Those of its fields that an estimate needs, by name. */
export async function readFields(file: DataFile): Promise<ReadonlyMap<string, Field>> {
  const reader = new FieldReader(file);
  let length = 0;
  for await (const lines of readLines(file)) {
    for (const text of lines) {
      length += text.length;
      reader.take(text);
    }
    if (length <= MAX_CASE_LENGTH) continue;
    throw new InputError(
      `${file.name} is too large: the limit is ${counted(MAX_CASE_LENGTH, 'character')}. Keep only this site's buses, and the branches that touch them.`,
    );
  }
  return reader.finish();
}

class FieldReader {
  private readonly fields = new Map<string, Field>();
  private line = 0;
  private commentDepth = 0;
  /** The brackets that are open, and the row that is not yet ended. */
  private open?: { readonly name: string; readonly line: number; readonly closer: string };
  private row?: Row;

  constructor(private readonly file: DataFile) {}

  take(text: string): void {
    this.line++;
    const brace = /^\s*[%#]([{}])\s*$/.exec(text)?.[1];
    if (brace) this.commentDepth = Math.max(0, this.commentDepth + (brace === '{' ? 1 : -1));
    if (this.commentDepth > 0) return;
    const [code, afterDots] = text
      .replace(TEXT_OR_COMMENT, (_, quoted) => (quoted ? "''" : ''))
      .split('...');
    for (let rest = code; rest !== ''; )
      rest = this.open ? this.takeRows(rest) : this.takeStatement(rest);
    if (afterDots === undefined) this.row = undefined;
  }

  finish(): ReadonlyMap<string, Field> {
    if (!this.open) return this.fields;
    const { name, line, closer } = this.open;
    throw errorAt(
      this.file,
      line,
      `${name} has no closing ${closer}, so the file is cut short. Save it again.`,
    );
  }

  /** Gives what is left of the line. */
  private takeStatement(code: string): string {
    const { file, line, fields } = this;
    const statement = code.replace(NO_STATEMENT, '');
    if (statement === '') return '';
    const [matched, name, opener, value] = ASSIGNMENT.exec(statement) ?? [];
    if (!matched) {
      const problem = `${quote(statement.trim())} is not supported: a case may only give its fields their values.`;
      throw errorAt(file, line, `${problem} Load it in MATPOWER, and write it out with savecase.`);
    }
    if (fields.has(name)) throw errorAt(file, line, `${name} is given twice. Keep one.`);
    if (READ.includes(name))
      fields.set(name, { line, rows: opener ? [] : [{ line, order: 0, words: [value.trim()] }] });
    else if (!IRRELEVANT.test(name)) {
      const cure =
        'If it has no bearing on the AC network, remove it; if it has, convert it to buses and branches.';
      throw errorAt(file, line, `the field ${quote(name)} is not supported. ${cure}`);
    }
    if (opener) this.open = { name, line, closer: opener === '[' ? ']' : '}' };
    return statement.slice(matched.length);
  }

  private takeRows(code: string): string {
    const { name, closer } = this.open as NonNullable<FieldReader['open']>;
    const end = code.indexOf(closer);
    const rows = this.fields.get(name)?.rows;
    for (const [k, part] of (end < 0 ? code : code.slice(0, end)).split(';').entries()) {
      if (!rows) break;
      if (k > 0) this.row = undefined;
      const words = part.match(/[^\s,]+/g);
      if (!words) continue;
      if (this.row) this.row.words = this.row.words.concat(words);
      else {
        this.row = { line: this.line, order: rows.length, words };
        rows.push(this.row);
      }
    }
    if (end < 0) return '';
    this.open = this.row = undefined;
    return code.slice(end + 1);
  }
}
