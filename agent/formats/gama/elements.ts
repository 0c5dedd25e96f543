// A Gama file as a tree of elements, which has only what we know. saxes expands XML's own five
// entities and no other, and opens no DTD.

import { SaxesParser } from 'saxes';
import { InputError } from '../../base/errors.js';
import { counted, listSome, quote } from '../../base/wording.js';
import { readBytes } from '../../data/bytes.js';
import { type DataFile, emptyError, errorAt } from '../../data/data-file.js';
import { MAX_SURVEY_ELEMENTS, MAX_SURVEY_LENGTH } from '../../data/limits.js';
import { readText } from '../../data/lines.js';
import { withoutPrefix } from '../../data/workbook/xml.js';

export interface Element {
  readonly name: string;
  /** With white space collapsed, as XML Schema does for tokens and numbers. */
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly line: number;
  readonly children: Element[];
  text: string;
}

const ROOT = 'gama-local';
const ALONG_A_LINE = 'from to val stdev from_dh to_dh extern';

/** The attributes and the children of each element. Some only shape Gama's output, and go unread. */
const GRAMMAR = new Map(
  Object.entries({
    '': ['', ROOT],
    [ROOT]: ['version', 'network'],
    network: ['axes-xy angles epoch', 'description parameters points-observations'],
    description: ['', ''],
    parameters: [
      'sigma-apr sigma-act conf-pr tol-abs algorithm cov-band language encoding angles angular update-constrained-coordinates',
      '',
    ],
    'points-observations': [
      'distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev',
      'point obs height-differences coordinates vectors',
    ],
    point: ['id x y z fix adj', ''],
    obs: [
      'from from_dh orientation',
      'direction distance angle s-distance z-angle azimuth dh cov-mat',
    ],
    direction: ['to val stdev from_dh to_dh extern', ''],
    distance: [ALONG_A_LINE, ''],
    's-distance': [ALONG_A_LINE, ''],
    'z-angle': [ALONG_A_LINE, ''],
    azimuth: [ALONG_A_LINE, ''],
    angle: ['from bs fs val stdev from_dh bs_dh fs_dh extern', ''],
    'height-differences': ['', 'dh cov-mat'],
    dh: ['from to val stdev dist extern', ''],
    coordinates: ['extern', 'point cov-mat'],
    vectors: ['', 'vec cov-mat'],
    vec: ['from to dx dy dz from_dh to_dh extern', ''],
    'cov-mat': ['dim band', ''],
  }).map(([name, lists]) => {
    const [attributes, children] = lists.map((list) => list.split(' ').filter(Boolean));
    return [name, { attributes, children }];
  }),
);

const OF_NAMESPACES = /^(?:xmlns(?::|$)|xsi:)/;

/** Gives the element `network`. */
export async function readNetwork(file: DataFile): Promise<Element> {
  const parser = new SaxesParser({ xmlns: false });
  const document: Element = { name: '', attributes: {}, line: 1, children: [], text: '' };
  const open = [document];
  let [line, count, length, isBlank] = [1, 0, 0, true];
  // The parser has read one character past the name, which may have been the end of the line.
  parser.on('opentagstart', () => {
    line = parser.line - Number(parser.column === 0);
  });
  parser.on('opentag', (tag) => {
    if (++count > MAX_SURVEY_ELEMENTS)
      throw tooLarge(file, counted(MAX_SURVEY_ELEMENTS, 'element'));
    const parent = open[open.length - 1];
    const element = elementOf(file, line, withoutPrefix(tag.name), tag.attributes, parent.name);
    parent.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  const takeText = (text: string): void => {
    const element = open[open.length - 1];
    if (element.name === 'cov-mat') element.text += text;
    else if (element.name !== 'description' && /\S/.test(text)) {
      const linesAfter = text.trimStart().split('\n').length - 1;
      const problem = `the text ${quote(text.trim())} is in no tag. Remove it, or put it between <!-- and -->.`;
      throw errorAt(file, parser.line - linesAfter, problem);
    }
  };
  parser.on('text', takeText);
  parser.on('cdata', takeText);
  parser.on('doctype', (text) => {
    if (!text.includes('[')) return;
    const problem = 'its DOCTYPE declares entities or defaults, which are never expanded.';
    throw errorAt(file, parser.line, `${problem} Write their values out, and remove it.`);
  });
  parser.on('error', ({ message }) => {
    const problem = message.replace(/^\d+:\d+: |\.$/g, '');
    throw errorAt(file, parser.line, `this is not well-formed XML: ${problem}. Correct it.`);
  });

  const encoding = file.encoding ?? (await declaredEncoding(file));
  for await (const text of readText({ ...file, encoding }, () => parser.line - 1)) {
    length += text.length;
    if (length > MAX_SURVEY_LENGTH) throw tooLarge(file, counted(MAX_SURVEY_LENGTH, 'character'));
    // XML allows nothing before its declaration, but a blank line there does no harm.
    if (isBlank) parser.line += text.slice(0, text.search(/\S|$/)).split('\n').length - 1;
    parser.write((isBlank ? text.trimStart() : text).replaceAll('\r\r\n', '\n'));
    isBlank &&= !/\S/.test(text);
  }
  if (isBlank) throw emptyError(file);
  parser.close();
  const [root] = document.children;
  if (root.children.length === 1) return root.children[0];
  const problem = `<${ROOT}> has ${counted(root.children.length, 'network')}. Give it one.`;
  throw errorAt(file, (root.children[1] ?? root).line, problem);
}

function elementOf(
  file: DataFile,
  line: number,
  name: string,
  written: Record<string, string>,
  parent: string,
): Element {
  const siblings = GRAMMAR.get(parent)?.children ?? [];
  if (!siblings.includes(name)) throw errorAt(file, line, strayElement(name, parent, siblings));
  const known = GRAMMAR.get(name)?.attributes ?? [];
  const attributes: Record<string, string> = {};
  for (const key in written) {
    if (known.includes(key)) attributes[key] = written[key].replace(/[ \t\r\n]+/g, ' ').trim();
    else if (!OF_NAMESPACES.test(key)) {
      const others = known.length > 0 ? `It takes ${listSome(known, known.length)}. ` : '';
      const problem = `the attribute ${quote(key)} of <${name}> is not supported.`;
      throw errorAt(file, line, `${problem} ${others}Correct or remove this one.`);
    }
  }
  return { name, attributes, line, children: [], text: '' };
}

function strayElement(name: string, parent: string, siblings: readonly string[]): string {
  if (name === `${ROOT}-adjustment`) return "this is Gama's result. Give its input file instead.";
  if (parent === '')
    return `its root is ${quote(name)}, and only <${ROOT}> is supported. Give an input file of ${ROOT}.`;
  const others = siblings.length > 0 ? `, which takes ${listSome(siblings)}` : '';
  return `the element ${quote(name)} is not supported in <${parent}>${others}. Correct or remove it.`;
}

/** Unicode is left for the bytes to show, since an editor changes those and not the declaration. */
async function declaredEncoding(file: DataFile): Promise<string | undefined> {
  for await (const head of readBytes(file)) {
    const declaration = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/;
    const name = declaration.exec(head.toString('latin1', 0, 200))?.[1];
    return /^(?:utf|(?:us-)?ascii)/i.test(name ?? '') ? undefined : name;
  }
  return undefined;
}

function tooLarge({ name }: DataFile, limit: string): InputError {
  return new InputError(`${name} is too large: the limit is ${limit}. Divide it among more files.`);
}
