// The parts of a workbook's archive (ECMA-376, part 2), held to the limits before they are inflated.
import { posix } from 'node:path';
import { counted } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import {
  GZIP_ALLOWANCE_BYTES,
  MAX_GZIP_RATIO,
  MAX_HELD_PART_BYTES,
  MAX_WORKBOOK_ITEMS,
  MAX_WORKBOOK_XML_BYTES,
} from '../limits.js';
import { mebibytes, tooLarge } from './refusals.js';
import { type Attributes, parseXml, withoutPrefix, type XmlHandler } from './xml.js';
import type { ZipEntry } from './zip.js';

export interface Relation {
  readonly id?: string;
  /** The last word of its type, such as `worksheet`. */
  readonly kind: string;
  readonly path: string;
}

export class Parts {
  private inflatedBytes = 0;

  constructor(
    private readonly file: DataFile,
    private readonly entries: ReadonlyMap<string, ZipEntry>,
    private readonly packedBytes: number,
  ) {}

  has(path: string): boolean {
    return this.entries.has(path);
  }

  /** For a part of which only a little is in memory at a time. */
  async stream(path: string, handler: XmlHandler): Promise<void> {
    const { file } = this;
    const entry = this.entries.get(path);
    if (!entry) throw new Error(`its part ${path} is missing`);
    this.inflatedBytes += entry.bytes;
    if (this.inflatedBytes > MAX_WORKBOOK_XML_BYTES) {
      throw tooLarge(file, `${mebibytes(MAX_WORKBOOK_XML_BYTES)} of XML`);
    }
    if (this.inflatedBytes > Math.max(GZIP_ALLOWANCE_BYTES, MAX_GZIP_RATIO * this.packedBytes)) {
      throw tooLarge(file, `${MAX_GZIP_RATIO} times its packed size`);
    }
    await parseXml(untilAborted(entry.inflate(), file.signal), handler);
  }

  /** For a part whose content is kept, and which a workbook may lack. */
  async hold(path: string, handler: XmlHandler): Promise<void> {
    const entry = this.entries.get(path);
    if (!entry) return;
    if (entry.bytes > MAX_HELD_PART_BYTES) {
      throw tooLarge(this.file, `${mebibytes(MAX_HELD_PART_BYTES)} of XML for texts or styles`);
    }
    await this.stream(path, handler);
  }

  /** The attributes, without their prefixes, of the elements that have each of these names. */
  async elements(path: string, names: readonly string[]): Promise<Attributes[][]> {
    const found = names.map((): Attributes[] => []);
    await this.hold(path, {
      open: (name, attributes) => {
        const list = found[names.indexOf(name)];
        if (!list) return;
        const pairs = Object.entries(attributes).map(([key, value]) => [withoutPrefix(key), value]);
        this.checkCount(list.push(Object.fromEntries(pairs)));
      },
    });
    return found;
  }

  checkCount(items: number): void {
    if (items <= MAX_WORKBOOK_ITEMS) return;
    throw tooLarge(this.file, `${counted(MAX_WORKBOOK_ITEMS, 'sheet')} or styles`);
  }

  /** What the part at `path` refers to. The path of the archive itself is empty. */
  async relationsOf(path: string): Promise<Relation[]> {
    const { dir, base } = posix.parse(path);
    const listing = posix.join(dir, '_rels', `${base}.rels`);
    const [relations] = await this.elements(listing, ['Relationship']);
    return relations.map(({ Id, Type = '', Target = '' }) => ({
      id: Id,
      kind: posix.basename(Type),
      path: posix.resolve('/', dir, Target.replaceAll('\\', '/')).slice(1).toLowerCase(),
    }));
  }
}

async function* untilAborted(chunks: AsyncIterable<Buffer>, signal?: AbortSignal) {
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    yield chunk;
  }
}
