import { Document, isMap, isSeq, visit } from 'yaml';

/** Writes runs of numbered unknowns as ranges, such as `1..5`. */
export function withRanges(names: readonly string[]): string[] {
  const items: string[] = [];
  for (let first = 0, last = 0; first < names.length; first = ++last) {
    if (/^[1-9]\d{0,8}$/.test(names[first])) {
      while (names[last + 1] === String(Number(names[last]) + 1)) last++;
    }
    items.push(last > first ? `${names[first]}..${names[last]}` : names[first]);
  }
  return items;
}

export function topologyText(topology: object, comment: string): string {
  // Names such as `no` are quoted for the sake of readers of YAML 1.1.
  const document = new Document(topology, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  document.commentBefore = ` ${comment.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ')}`;
  visit(document, {
    Seq(_, node) {
      node.flow = !node.items.some((item) => isMap(item) || isSeq(item));
    },
    Map(_, node) {
      node.flow = node.has('column') || (node.has('file') && !node.has('columns'));
    },
  });
  return document.toString({ flowCollectionPadding: false, lineWidth: 0 }).trimEnd();
}
