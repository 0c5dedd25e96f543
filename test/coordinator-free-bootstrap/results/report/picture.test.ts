import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pointsCsv } from '../../../../agent/store/tables.js';
import { DEFAULT_SETTINGS } from '../../../../agent/topology/settings.js';
import { placeLabels } from '../../../../coordinator-free-bootstrap/results/report/labels.js';
import { renderReport } from '../../../../coordinator-free-bootstrap/results/report/page.js';
import { drawMap } from '../../../../coordinator-free-bootstrap/results/report/picture/map.js';
import { pointsOfKey } from '../../../../coordinator-free-bootstrap/results/report/picture/observations.js';
import { readRowKeys } from '../../../../coordinator-free-bootstrap/results/report/picture/read-keys.js';
import { sceneOf } from '../../../../coordinator-free-bootstrap/results/report/picture/scene.js';
import { pictureOf } from '../../../../coordinator-free-bootstrap/results/report/picture/section.js';
import { thinned } from '../../../../coordinator-free-bootstrap/results/report/picture/thinning.js';
import {
  planesOf,
  project,
  projectionOf,
  wholeView,
} from '../../../../coordinator-free-bootstrap/results/report/picture/view.js';
import { fitTables } from '../../../agent/models/equations/support.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { madeUpResult } from '../made-up.js';
import { findingsOf, madeUpNetwork, spiral } from './made-up-network.js';

function draw({ result, parts }, sources = {}) {
  const { section, data } = pictureOf(result, { parts, ...sources });
  const { markup } = section;
  return {
    data,
    markup,
    figures: markup.match(/<figure.*<\/figure>/s)[0],
    text: markup.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' '),
    scene: sceneOf(data, (unknown) => result.solution[unknown]),
  };
}

/** The pixels that the paths of an element move to, or draw a line to. */
function cornersOf(markup: string, className: string): number[][] {
  const element = new RegExp(`<g class="${className}".*?</g>|<path class="${className}".*?/>`, 's');
  const corners = markup.match(element)[0].matchAll(/[ML](-?[\d.]+) (-?[\d.]+)/g);
  return Array.from(corners, ([, x, y]) => [Number(x), Number(y)]);
}

const [EAST, NORTH] = [3_579_000, 5_707_000];
const B = { x: EAST + 400, y: NORTH, ellipse: [0.002, 0.001, 0] };
const SURVEY = {
  west: { A: { x: EAST, y: NORTH, fixed: 'x y' }, B },
  east: { B, C: { x: EAST + 400, y: NORTH + 300, o: 7 }, H: { z: 5 } },
};

test('a survey has one scale on both axes, y upwards, and a bar of that scale', () => {
  const { figures, text } = draw(madeUpNetwork(SURVEY));
  const [a, c] = cornersOf(figures, 'marks').toSorted((p, q) => p[0] - q[0]);
  const scale = (c[0] - a[0]) / 400;
  expect((a[1] - c[1]) / 300).toBeCloseTo(scale, 2);
  const [, pixels, length] = figures.match(/v5h([\d.]+)v-5"\/><text[^>]*>(\d+) on the map/);
  expect(pixels / length).toBeCloseTo(scale, 2);
  expect(cornersOf(figures, 'fixed ')).toEqual([a]);
  expect(cornersOf(figures, 'rings ')).toEqual([[c[0], a[1]]]);
  expect(text).toMatch(/3 points\..*Not drawn, for want of x or y: 1 point\..* 3579200 /);
  expect(figures).not.toContain('data-map="side"');
});

test.each([
  ['relative', 10, Math.sqrt(2 * 4.1028)],
  ['absolute', 10, Math.sqrt(5.9915)],
])(
  'with %s sigmas an ellipse has its stated confidence and magnification',
  (sigmas, degreesOfFreedom, factor) => {
    const settings = { ...DEFAULT_SETTINGS, sigmas };
    const { figures, scene } = draw(madeUpNetwork(SURVEY, { settings, degreesOfFreedom }));
    const { scale } = wholeView(
      scene,
      planesOf({}, 'plan')[0],
      Number(figures.match(/<svg width="(\d+)/)[1]),
    );
    const [, rx, ry] = figures.match(/<ellipse rx="([\d.]+)" ry="([\d.]+)"/);
    const [, pixels, length, stated] = figures.match(
      /h-([\d.]+)v-5"\/><text[^>]*>([\d.]+) on 95% ellipses, × ([125][0,]*)</,
    );
    const pixelsToUnit = scale * Number(stated.replaceAll(',', ''));
    expect(rx / pixelsToUnit / (0.002 * factor)).toBeCloseTo(1, 1.7);
    expect(ry / rx).toBeCloseTo(0.5, 1.7);
    expect(pixels / length / pixelsToUnit).toBeCloseTo(1, 2);
  },
);

test.each([
  ['x', 'y', false],
  ['east', 'north', true],
])('an ellipse lies as points.csv says, however %s and %s are turned', async (x, y, isSwapped) => {
  // P is known ten times worse along the line from A, which is at 30° from the first axis.
  const [cos, sin] = [Math.cos(Math.PI / 6), Math.sin(Math.PI / 6)];
  const along = `along ~ ${cos} * ${x}[id] + ${sin} * ${y}[id]`;
  const aside = `aside ~ ${cos} * ${y}[id] - ${sin} * ${x}[id]`;
  const block = {
    equation: [along, aside],
    sigma: [0.1, 0.01],
    data: [{ id: 'P', along: 100, aside: 0 }],
  };
  const fit = await fitTables(
    { a: [block] },
    { solver: { standardErrors: true, sigmas: 'absolute' } },
  );
  const [major, minor, angle] = fit.ellipses.P;
  const inOrder = (first, second) =>
    isSwapped ? { [y]: second, [x]: first } : { [x]: first, [y]: second };
  const ellipse = [major, minor, isSwapped ? 90 - angle : angle];
  const P = { ...inOrder(fit.solution[`${x}[P]`], fit.solution[`${y}[P]`]), ellipse };
  const network = madeUpNetwork({ a: { A: inOrder(0, 0), P } }, { standardErrors: {} });
  const table = Buffer.concat([...pointsCsv(network.result, network.result.points)]).toString();
  expect(Number(table.trim().split(',').at(-1))).toBeCloseTo(isSwapped ? 60 : 30, 6);

  const { scene } = draw(network);
  for (const plane of [undefined, 'se', 'wn', 'nw'].flatMap((compass) =>
    planesOf({ compass }, 'plan'),
  )) {
    const view = wholeView(scene, plane, 600);
    const pixels = project(scene, view);
    const line = Math.atan2(pixels.y[1] - pixels.y[0], pixels.x[1] - pixels.x[0]);
    const [, turn] = drawMap(scene, view).markup.match(/<ellipse[^>]*rotate\((-?\d+)\)/);
    expect(Math.sin(line - (turn * Math.PI) / 180)).toBeCloseTo(0, 6);
  }
});

test('paths follow 64-bit ids, break at gaps, and stay with the robot that drove them', () => {
  const FIRST = 6989586621679009792n;
  const poses = (...ranks) =>
    Object.fromEntries(ranks.map((k) => [FIRST + BigInt(k), { x: k, y: k % 2, z: k, qw: 1 }]));
  // The first robot's loop closures reach two consecutive poses of the second's.
  const sites = { a: poses(9, 10, 11, 1, 2), b: { ...poses(3, 2, 1, 0), tree: { x: 1, y: 1 } } };
  const { data, figures, text } = draw(madeUpNetwork(sites));
  expect(data.ids).toEqual([...Object.keys(poses(0, 1, 2, 3, 9, 10, 11)), 'tree']);
  expect(data.steps).toEqual([1, 1, 1, -1, 0, 0, -1]);
  const paths = figures.match(/<g class="paths".*?<\/g>/)[0].match(/ d="[^"]*"/g);
  expect(paths.map((path) => path.replace(/[^ML]/g, ''))).toEqual(['MLLL', 'MLL']);
  expect(text).toMatch(/7 poses, joined .*, and 1 point\..*Plan.*Side/);
  expect(figures).not.toContain('NaN');
});

test('a label that clears its ellipse does not end up beside another point', () => {
  const points = [
    [100, 100],
    [100, 148],
  ];
  const drawing = { width: 200, height: 200, points, edges: [], radius: 7, clearances: [20, 20] };
  const [{ centre }] = placeLabels(drawing, new Map([[0, 'A']]));
  const [own, other] = points.map(([x, y]) => Math.hypot(x - centre[0], y - centre[1]));
  expect(own).toBeGreaterThan(20);
  expect(own).toBeLessThan(other);
});

test('numbered stations with an orientation are no path', () => {
  const { data } = draw(madeUpNetwork({ a: { 1: { x: 0, y: 0, o: 1 }, 2: { x: 1, y: 0, o: 2 } } }));
  expect(data.steps).toEqual([]);
});

test.each([
  [
    { 10: { vm: 1.01, va: 0, fixed: 'va' }, 9: { vm: 0.98, va: -4 } },
    /vm, by id.* 9 10 .*va, by id/,
  ],
  [{ B10: { z: 2 }, B2: { z: 2 } }, /z, by id 2 B2 B10 /],
])('points with no places get no map: %j', (points, expected) => {
  const { markup, text } = draw(madeUpNetwork({ a: points }));
  expect(text).toMatch(expected);
  expect(text).toContain('this is no map');
  expect(markup).not.toMatch(/data-map|NaN/);
});

test('one point alone is drawn, and a fit with no points has no picture', async () => {
  const { figures } = draw(madeUpNetwork({ a: { P: { x: 5, y: 5, ellipse: [1, 0, 0] } } }));
  expect(cornersOf(figures, 'marks')).toHaveLength(1);
  expect(figures).not.toMatch(/NaN|Infinity/);
  expect(await renderReport(madeUpResult())).not.toContain('id="picture"');
});

test('a site’s own picture has only its points, in its own colour', () => {
  const own = madeUpNetwork(SURVEY).parts[1];
  const { data, figures, text } = draw({ result: own, parts: [own] });
  expect(data.ids).toEqual(['B', 'C']);
  expect(new Set(figures.match(/colour-\d/g))).toEqual(new Set(['colour-1']));
  expect(text).toContain('This is the part of east. It shares 1 of its points');
});

test('says when the points cannot be trusted', () => {
  const { text } = draw(madeUpNetwork(SURVEY, { status: 'stalled', undetermined: ['x[C]'] }));
  expect(text).toMatch(/did not converge.*undetermined/);
});

test.each([
  ['to=B from=A', ['A', 'B']],
  ['back=B station=A fore=BM 1', ['A', 'B', 'BM 1']],
  ['first id=BM 1 second id=BM', ['BM 1', 'BM']],
  ['BM 1', ['BM 1']],
  ['from=A to=elsewhere', []],
  ['', []],
])('the key %j names %j', (key, expected) => {
  const ids = ['A', 'B', 'BM', 'BM 1'];
  const points = pointsOfKey(key, new Map(ids.map((id, point) => [id, point])));
  expect(points.map((point) => ids[point])).toEqual(expected);
});

test('the worst rows are drawn between their points, each once', () => {
  const findings = findingsOf('east', [
    ['to=C from=B', -9, 7],
    ['to=C from=B', 5, 7],
    ['to=H from=B', 3],
    ['C', 2],
  ]);
  const { data, figures, text } = draw(madeUpNetwork(SURVEY), { findings });
  const named = data.worst.map(({ points, isSuspect }) => [
    points.map((k) => data.ids[k]),
    isSuspect,
  ]);
  expect(named).toEqual([
    [['B', 'C'], true],
    [[], false],
    [['C'], false],
  ]);
  const [b, c] = cornersOf(figures, 'suspect');
  expect(cornersOf(figures, 'rings ')).toEqual([b]);
  expect(cornersOf(figures, 'marks')).toContainEqual(c);
  expect(text).toMatch(
    /1 to=C from=B east: rows.csv, row 7: off by -0.0900 -9.0 2 .*Not drawn 3.0 3 C/,
  );
});

test('a row’s label is not taken for the point of that name', () => {
  const findings = findingsOf('east', [
    ['C', 3],
    ['D', 2],
  ]);
  const { data } = draw(madeUpNetwork(SURVEY), { findings });
  expect(data.worst.map(({ points }) => points)).toEqual([[], []]);
});

test('lines come from the residuals of this run, once for each pair', async () => {
  const network = madeUpNetwork(SURVEY);
  const folder = tempFolder({
    'west/residuals.csv': 'file,row,key\n"a,b.csv",1,to=B from=A\n"a,b.csv",2,to=A from=B\n',
    'east/residuals.csv': 'file,row,key\nc.csv,1,to=C from=B\n',
    'torn/residuals.csv': 'file,row,key\n"c.csv',
  });
  const linesWith = async (changes, folderOf = (id) => `${folder}/${id}`) => {
    const findings = { ...findingsOf('east', []), ...changes };
    const keys = await readRowKeys(network.result, findings, folderOf);
    const { data } = draw(network, { keys, findings });
    return data.lines.map((ends) =>
      ends
        .map((point) => data.ids[point])
        .sort()
        .join(''),
    );
  };
  expect(await linesWith({})).toEqual(['AB', 'BC']);
  expect(await linesWith({ missing: ['east'] })).toEqual(['AB', '']);
  expect(await linesWith({ blocks: [{ rowCount: 100_001 }] })).toEqual(['', '']);
  expect(await linesWith({}, () => `${folder}/torn`)).toEqual(['', '']);
});

test('thinning leaves no two points close, and none far from one that is kept', () => {
  const pixel = fc.integer({ min: 0, max: 39 });
  fc.assert(
    fc.property(
      fc.array(fc.tuple(pixel, pixel), { minLength: 1, maxLength: 60, size: 'max' }),
      (pixels) => {
        const [x, y] = [0, 1].map((axis) => Float64Array.from(pixels, (at) => at[axis]));
        const projection = projectionOf(40, 40, x, y);
        const kept = thinned(projection, projection.visible, { most: 0, gap: 6 });
        const near = (a) => kept.filter((b) => Math.hypot(x[a] - x[b], y[a] - y[b]) < 6).length;
        return kept.every((a) => near(a) === 1) && projection.visible.every((a) => near(a) > 0);
      },
    ),
    { seed: 1 },
  );
});

test('10,000 poses of 24 robots make a small page, which says what it thinned', async () => {
  const { result, parts } = madeUpNetwork(spiral(10_000, 24));
  const page = await renderReport(result, { parts });
  const [figure] = page.match(/<figure.*?<\/figure>/s);
  const drawn = figure.match(/<ellipse /g).length;
  expect(figure.match(/Thinned[^<]*/)[0]).toBe(
    `Thinned where they crowd, to ${drawn} of 10,000 ellipses.`,
  );
  expect(new Set(page.match(/colour-\d dash-\d" data-site/g)).size).toBe(24);
  expect(page.length).toBeLessThan(1e6);
});
