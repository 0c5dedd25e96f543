// Imports in agent/ point one way, whether they are static, dynamic or of types alone.
import { readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { expect, test } from 'vitest';

/** The folders of agent/. Each may import only those before it. */
const LAYERS = [
  'base',
  'algebra',
  'formula',
  'topology',
  'data',
  'script',
  'admission',
  'methods',
  'models',
  'formats',
  'fit',
  'result',
  'store',
  'network',
  'open',
  'page',
  'status',
  'run',
];
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"`](\.[^'"`]*|meshlsq)['"`]/g;
const AGENT = new URL('../../agent/', import.meta.url);

/** `member` is the folder within the layer, such as `direct` in `methods`, if there is one. */
function placeOf(path: string) {
  const [layer, member] = posix.dirname(path).split('/');
  return { layer, member, height: LAYERS.indexOf(layer) };
}

/** Why a file may not import this; undefined if it may. `file` is relative to agent/. */
function objection(file: string, specifier: string) {
  const target = posix.join(posix.dirname(file), specifier);
  if (specifier === 'meshlsq' || target.startsWith('../')) return 'leaves agent/';
  const [from, to] = [placeOf(file), placeOf(target)];
  if (from.height < 0 || to.height < 0) return 'involves a folder that is no layer';
  if (to.height > from.height) return 'points upwards';
  if (to.layer !== 'methods' || !to.member) return undefined;
  if (from.layer === 'models' || from.layer === 'formats') return 'ties a model to one method';
  if (from.layer !== 'methods' || !from.member || from.member === to.member) return undefined;
  // `masked` solves its pooled sums with `direct`.
  return from.member === 'masked' && to.member === 'direct' ? undefined : 'ties two methods';
}

function violations(file: string, source: string) {
  return [...source.matchAll(SPECIFIER)].flatMap(([, specifier]) => {
    const why = objection(file, specifier);
    return why ? `${file}: importing ${specifier} ${why}` : [];
  });
}

const files = readdirSync(AGENT, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll(sep, '/'));

test('the layers are the folders of agent/', () => {
  expect(new Set(files.map((file) => placeOf(file).layer))).toEqual(new Set(LAYERS));
});

test('every import in agent/ is allowed', () => {
  const sourceOf = (file: string) => readFileSync(new URL(file, AGENT), 'utf8');
  expect(files.flatMap((file) => violations(file, sourceOf(file)))).toEqual([]);
});

test.each([
  "import { a } from '../run/a.js';",
  "import type {\n  A,\n} from '../run/a.js';",
  "import '../run/a.js';",
  "export * from '../run/a.js';",
  "const { a } = await import(\n  '../run/a.js'\n);",
  "type A = import('../run/a.js').A;",
])('an upward import is found in %j', (source) => {
  expect(violations('fit/b.ts', source)).toEqual([
    'fit/b.ts: importing ../run/a.js points upwards',
  ]);
});

test.each([
  ['run/a.ts', '../../coordinator-free-bootstrap/index.js', 'leaves agent/'],
  ['run/a.ts', 'meshlsq', 'leaves agent/'],
  ['run/a.ts', '../extras/b.js', 'involves a folder that is no layer'],
  ['methods/masked/a.ts', '../../models/huber/b.js', 'points upwards'],
  ['models/huber/a.ts', '../../methods/direct/b.js', 'ties a model to one method'],
  ['methods/direct/a.ts', '../masked/b.js', 'ties two methods'],
  ['methods/masked/a.ts', '../iterative/b.js', 'ties two methods'],
  ['methods/iterative/accelerated/a.ts', '../../direct/b.js', 'ties two methods'],
])('%s may not import %s, which %s', (file, specifier, why) => {
  expect(violations(file, `import '${specifier}';`)).toEqual([expect.stringContaining(why)]);
});
