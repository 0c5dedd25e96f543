// Tables as statistics packages, databases, spreadsheets and loggers write them. Each gives the
// clean rows with a note, or a message whose cure gives them.
import { describe, expect, test } from 'vitest';
import { readMatrix } from '../../../agent/data/read-matrix.js';
import { dense, equations, fileWith, load, npy, refusal } from './support.js';

const ROWS = [
  [1.5, 20],
  [4, 7.25],
  [7, 9],
  [2, 13],
];
const BLOCK = { file: 't', columns: ['x'], rhs: { column: 'y' } };
const lines = (format) => ROWS.map(([x, y], at) => `${format(x, y, at + 1)}\n`).join('');
const BODY = lines((x, y) => `${x},${y}`);
const CLEAN = `x,y\n${BODY}`;
const NAMED = `plot,x,y\n${lines((x, y, n) => `p${n},${x},${y}`)}`;

async function read(t, options = {}) {
  const block = await load({ ...BLOCK, ...options }, { t });
  return { rows: equations(block), notes: (block.notes ?? []).join('\n') };
}
const clean = (note) => ({ rows: ROWS, notes: note ? expect.stringMatching(note) : '' });

test('a clean table has no notes', async () => {
  expect(await read(NAMED)).toEqual(clean());
});

describe('a cell more than the header has', () => {
  test.each([
    ['an empty last column', '"x" "y" "note"', (x, y, n) => `"${n}" ${x} ${y} ""`],
    ['commas', '"x","y"', (x, y, n) => `"${n}",${x},${y}`],
    ['commas and names', '"x","y","note"', (x, y, n) => `"car ${n}",${x},${y},""`],
    ['na = ""', '"x";"y";"note"', (x, y, n) => `"${n}";${x};${y};`],
    ['quote = FALSE', 'x\ty', (x, y, n) => `${n}\t${x}\t${y}`],
    ['commas, and names where numbers are wanted', '"x","y"', (x, y, n) => `"car ${n}",${x},${y}`],
    ['an escaped quote among commas', '"z","x","y"', (x, y, n) => `"${n}","5\\"",${x},${y}`],
    ['an escaped quote', '"note" "x" "y"', (x, y, n) => `"${n}" "5\\" nail" ${x} ${y}`],
  ])('is a row name of R, with %s', async (_, header, format) => {
    expect(await read(`${header}\n${lines(format)}`)).toEqual(clean(/^t, line 2: .*row name/));
  });

  test.each(['\t', ' '])('may be either, with %j and no quotes', async (gap) => {
    const t = `x,y,note\n${lines((x, y, n) => `${n},${x},${y},`)}`.replaceAll(',', gap);
    expect((await read(t)).notes).toMatch(/misread: set "rowNames: true"/);
    expect(await read(t, { rowNames: true })).toEqual(clean());
    expect((await read(t, { rowNames: false })).notes).toBe('');
  });

  test('is a trailing delimiter beside ids, or where the last column is in use', async () => {
    const ids = `"id";"x";"y";"z"\n${lines((x, y, n) => `"${n}";${x};${y};0;`)}`;
    expect(await read(ids)).toEqual(clean());
    expect(await read(`t,x,y\n${lines((x, y, n) => `${n},${x},${y},`)}`)).toEqual(clean());
  });

  test('is refused where it may be a decimal comma, with the cure', async () => {
    const t = `x,y\n${lines((x, y, n) => `${n},${x},${y}`)}`;
    expect(await refusal(read(t))).toMatch(/line 2: the row has 3 cells.*"rowNames: true"/);
    expect(await read(t, { rowNames: true })).toEqual(clean());
  });

  test('is refused if it is filled only far below', async () => {
    const empty = Array.from({ length: 300 }, (_, n) => `${n + 1}\t${n % 7}\t3\t\n`).join('');
    expect(await refusal(read(`x\ty\tnote\n${empty}301\t1\t2\twet`))).toMatch(/302.*rowNames/);
  });
});

describe('stray quotes', () => {
  test.each([
    ['ditto marks', ['wet', '"', 'dry', '"']],
    ['one ditto mark', ['wet', '"', 'dry', 'dry']],
    ['quotes that pair up far apart', ['"wet', 'dry', 'dry', '5"']],
  ])('%s are refused, with the cure', async (_, notes) => {
    const t = `x,y,note\n${lines((x, y, n) => `${x},${y},${notes[n - 1]}`)}`;
    expect(await refusal(read(t))).toMatch(/^t, line [23]: a quote.*"multiline: false"/);
    expect(await read(t, { multiline: false })).toEqual(clean());
  });

  test('a cell with one line like a row is read, with a warning', async () => {
    const t = 'x,y,note\n1.5,20,"sizes\n1,2,3"\n4,7.25,\n7,9,\n2,13,"a\nb"';
    expect(await read(t)).toEqual(clean(/^t, line 2: a quote/));
    expect(await read(t, { multiline: true })).toEqual(clean());
  });
});

describe('totals', () => {
  const GROUPS = 'g,x,y\na,1.5,20\na,4,7.25\na Total,5.5,27.25\nb,7,9\nb,2,13\nb Total,9,22\n';
  test.each([
    [`${NAMED}All,14.5,49.25`, 6],
    [`${NAMED}Total,,49.25\nMax,7,20`, 6],
    [`${NAMED}Total,49.25`, 6],
    [`${CLEAN}Total,49.25`, 6],
    [`${GROUPS}Grand Total,14.5,49.25`, 4],
    [CLEAN.replace('7,9', 'Subtotal,27.25\n7,9'), 4],
  ])('%j is refused, with the cure', async (t, line) => {
    expect(await refusal(read(t))).toMatch(new RegExp(`^t, line ${line}: .*"totals: drop"`));
    expect(await read(t, { totals: 'drop' })).toEqual(clean(`^t, line ${line}: left out`));
  });

  test.each([
    ['sums with no label', `${CLEAN}14.5,49.25`, 6],
    ['rounded means', `${CLEAN}3.63,12.3`, 6],
    ['means, then sums', `${CLEAN}3.625,12.3125\n14.5,49.25`, 6],
    ['a label in another language', `${NAMED}Yhteensä,14.5,49.25`, 6],
    ["SQL's rollup", `${NAMED}NULL,14.5,49.25\n(5 rows)`, 6],
    ['the margin of a table of means', `${NAMED}All,3.9,11`, 6],
    ['sums above the rows', `x,y\n14.5,49.25\n${BODY}`, 2],
    ['sums among the rows', CLEAN.replace('2,13', '12.5,36.25\n2,13'), 5],
  ])('%s: a warning, which an option settles', async (_, t, line) => {
    const { rows, notes } = await read(t);
    expect(rows.length).toBeGreaterThan(ROWS.length);
    expect(notes).toMatch(new RegExp(`t, line ${line}: this row.*read as data`));
    expect((await read(t, { totals: 'drop' })).rows).toEqual(ROWS);
    expect(await read(t, { totals: 'keep' })).toEqual({
      rows,
      notes: expect.not.stringContaining('sum'),
    });
  });

  test('"totals: keep" reads a last row called Total', async () => {
    expect(await read(NAMED.replace('p4', 'Total'), { totals: 'keep' })).toEqual(clean());
  });

  test('a reading that closes a loop is no total', async () => {
    const t = 'a,b,c,d,y\n-1,1,0,0,2.5\n0,-1,1,0,1.5\n0,0,-1,1,3\n-1,0,0,1,7';
    expect((await read(t, { columns: ['a', 'b', 'c', 'd'] })).notes).toBe('');
  });
});

describe('lines that are no data', () => {
  test.each([
    ['units', `x,y\nmg,1/s\n${BODY}`],
    ['the same unit twice', `x,y\nm,m\n${BODY}`],
    ['units and labels', `x,y\nDose given,Gain\n[mg],%\n${BODY}`],
    ['a unit of 1', `x,y,z\nmg,1,kg\n${lines((x, y) => `${x},${y},0.5`)}`],
    ['units with spaces', `x y\ndeg C m/s\n${BODY.replaceAll(',', ' ')}`],
    [
      "a logger's header",
      `"TOA5","shed","1"\n"TIME","x","y"\n"TS","mg",""\n"","Avg","Smp"\n${lines((x, y, n) => `"2025-03-0${n} 00:00",${x},${y}`)}`,
    ],
    ['joined files with units', `x,y\nmg,g\n${BODY.replace('7,9', 'x,y\nmg,g\n7,9')}`],
  ])('under the header: %s', async (_, t) => {
    expect(await read(t)).toEqual(clean(/line [23]: skipped \d lines? of units or labels/));
  });

  test.each([
    `${CLEAN}\n(4 rows affected)\n\nCompletion time: 2025-03-01T10:00:00`,
    `${CLEAN}Source: ONS, 2024`,
    `${CLEAN}END,`,
    `\`\`\`csv\n${CLEAN}\`\`\``,
    `${CLEAN}Exported on 12 March 2024`,
    `${NAMED},,\nNotes:,,\n1) provisional,,\n2025-03-01,,`,
    `${NAMED}Exported by the clinic's own system`,
    ` x | y\n-----+---\n${lines((x, y) => ` ${x} | ${y}`)}(4 rows)`,
    `+---+---+\n| x | y |\n+---+---+\n${lines((x, y) => `| ${x} | ${y} |`)}+---+---+\n4 rows in set (0.00 sec)`,
    `  X  Y\n--- ---\n${lines((x, y) => ` ${x}  ${y}`)}\n4 rows selected.`,
  ])('below the table: %j', async (t) => {
    expect(await read(t)).toEqual(clean(/^t, line \d+: skipped \d lines? of text below/));
  });

  test.each([
    [`${CLEAN}5`, /line 6: the row has 1 cell/],
    [`${NAMED}New York,5`, /line 6: the row has 2 cells/],
    [`${NAMED}John Smith,UNK,UNK`, /line 6, column "x".*missingValues/],
    [`${NAMED}p5;1;2`, /line 6: the row has 1 cell/],
    [NAMED.replace('p1', 'p0;1;2\np1'), /line 2: the row has 1 cell/],
    [`${NAMED}p5,,`, /line 6, column "x": the empty cell/],
    [`${CLEAN}<0.1,<0.5`, /line 6, column "x"/],
    [CLEAN.replace('7,9', 'Source: ONS\n7,9'), /line 4: the row has 1 cell/],
    [NAMED.replace('p1', 'p0,UNK,UNK\np1'), /line 2, column "x"/],
    [`x,y\n5 mg,3 g\n${BODY}`, /line 2, column "x"/],
  ])('a row with a fault is not one: %j', async (t, message) => {
    expect(await refusal(read(t))).toMatch(message);
  });

  test('a misspelt name is sought in the header, not in the units', async () => {
    expect(await refusal(read(`x,z\nmg,g\n${BODY}`))).toContain('line 1 has "x", "z"');
  });

  test('a table of words keeps the rows above a repeat of its header', async () => {
    expect((await read('x,y\nyes,no\nx,y\nno,yes')).rows.flat()).toEqual([1, 0, 0, 1]);
  });
});

describe('missing values', () => {
  test.each([
    '.a',
    '.Z',
    '._',
    '\\N',
    'NULL',
    '#NULL!',
    '<NA>',
    'missing',
    '..',
    '"NAN"',
    '-1.#IND',
  ])('%s is one', async (mark) => {
    const t = `${CLEAN}${mark},3`;
    expect(await refusal(read(t))).toMatch(/line 6, column "x".*missing: drop/);
    expect(await read(t, { missing: 'drop' })).toEqual(clean());
  });

  test("a site's own codes match in any spelling, and in any format", async () => {
    const options = { missing: 'drop', missingValues: [-9999.9, 'UNK', 99] };
    expect(await read(`${CLEAN}unk,1\n2,-9999.90\n99.0,1`, options)).toEqual(clean());
    expect(await refusal(read(`${CLEAN}99,1`, { missingValues: [99] }))).toContain('missing: drop');
    const block = { file: 'm', columns: ['x'], rhs: { file: 'b' }, ...options };
    const m = npy("'<f4'", '3, 1', Float32Array.of(1, -9999.9, 3));
    const b = '%%MatrixMarket matrix array real general\n3 1\n5\n6\n99';
    expect(equations(await load(block, { m, b }))).toEqual([[1, 5]]);
  });

  test('a code that is not declared earns a warning, unless other values come near', async () => {
    const t = `${CLEAN}-9999,1`;
    expect((await read(t)).notes).toMatch(/^t, line 6, column "x".*missingValues: \[-9999\]/);
    expect((await read(t, { missingValues: [] })).notes).toBe('');
    expect((await read(`${t}\n-8000,1`)).notes).toBe('');
  });

  test.each(['x,y\nNA,1', 'x,y\n', 'x|y\n(0 rows)'])('%j adds no rows, and says so', async (t) => {
    const notes = expect.stringContaining('t: no row is left');
    expect(await read(t, { missing: 'drop' })).toEqual({ rows: [], notes });
  });
});

describe('cells', () => {
  test.each(['Yes No', 'y n', 't f', 'Checked Unchecked', 'WAHR FALSCH'])('%s', async (pair) => {
    const [yes, no] = pair.split(' ');
    const { rows, notes } = await read(`x,y\n${yes},2\n${no},3`);
    expect(rows.flat()).toEqual([1, 2, 0, 3]);
    expect(notes).toContain(`column "x": read "${yes}" as 1`);
  });

  test('T among measurements is not true', async () => {
    expect(await refusal(read(`${CLEAN}T,3`))).toContain('"T" is not a number');
  });

  test.each(['x\ty\n3.300\t1\n890\t2', 'x,y\n3.300,1\n890,2'])('%j is in doubt', async (t) => {
    expect((await read(t)).notes).toMatch(/column "x": "3.300" was read as 3.3.*decimal: ","/);
    expect((await read(t, { decimal: ',' })).rows.flat()).toEqual([3300, 1, 890, 2]);
  });

  test('one byte of another encoding spoils no other name', async () => {
    const t = Buffer.concat([Buffer.from('größe,y,'), Buffer.from('°C\n1,2,3', 'latin1')]);
    const notes = expect.stringContaining('windows-1252');
    expect(await read(t, { columns: ['größe'] })).toEqual({ rows: [[1, 2]], notes });
  });

  test('an infinite sigma is a weight of 0, and no other infinity is read', async () => {
    const t = (sd) => `x,y,sd\n1,2,0.5\n3,4,${sd}`;
    const sigma = { column: 'sd' };
    const notes = expect.stringContaining('1 row with an infinite sigma');
    expect(await read(t('Inf'), { sigma })).toEqual({ rows: [[2, 4]], notes });
    const files = { t: t(1), s: '0.5\ninf' };
    expect(equations(await load({ ...BLOCK, sigma: { file: 's' } }, files))).toEqual([[2, 4]]);
    expect(await refusal(read(t('-inf'), { sigma }))).toContain('not a finite number');
    expect(await refusal(read(t('inf'), { weight: sigma }))).toContain('not a finite number');
  });
});

describe('ids', () => {
  const keyed = (ids, options = { key: 'id' }) => {
    const t = `id;x;y\n${ids.map((id, at) => `${id};${at};0`).join('\n')}`;
    return load({ ...BLOCK, ...options }, { t }, { sharedCount: ids.length });
  };

  test.each([
    [['1e+05', '7', '1200'], /"1e\+05" was taken for 100000/],
    [['100000', '000007', '001200'], /"000007" also match "7"/],
    [['100,000', '7', '1,200'], /"100,000" also match/],
    [['="100000"', "'7", '1200.0'], /^$/],
  ])('%j are the same ids, in the same order', async (ids, note) => {
    const [plain, rewritten] = [await keyed(['100000', '7', '1200']), await keyed(ids)];
    expect(rewritten.keyDigest).toEqual(plain.keyDigest);
    expect(equations(rewritten)).toEqual(equations(plain));
    expect(rewritten.notes?.join() ?? '').toMatch(note);
  });

  test('ids that differ only in their zeros stay apart', async () => {
    expect((await keyed(['07', '7'])).rowCount).toBe(2);
  });

  test('ids that a spreadsheet rounded are named', async () => {
    expect(await refusal(keyed(['1.23457E+11', '1.23457E+11']))).toMatch(/line 3.*as text/);
  });

  test('shared rows that have ids and no key earn a warning', async () => {
    expect((await keyed(['P2', 'P1'], {})).notes[0]).toMatch(/^t: .*by position.*key: "id"/);
    expect((await keyed(['P2', 'P1'], { byPosition: true })).notes).toBeUndefined();
  });
});

describe('other formats', () => {
  const skew = (values) => `%%MatrixMarket matrix array real skew-symmetric\n2 2\n${values}`;

  test('a skew-symmetric array may have its diagonal of zeros, and no other', async () => {
    expect(dense(await readMatrix(fileWith(skew('0\n3\n0')))).flat()).toEqual([0, -3, 3, 0]);
    for (const values of ['1\n3\n0', '0\n3']) {
      expect(await refusal(readMatrix(fileWith(skew(values))))).toContain('more entries');
    }
  });

  test.each([
    ['Title\n 3 1 1 1 0\nRUA   2 2 2 0\n(16I5) (16I5)', /Harwell-Boeing.*readHB/],
    ['<stata_dta><header>', /Stata.*export delimited/],
    ['-- MySQL dump 10.13\n', /SQL/],
    ['[{"x": 1, "y": 2}]', /JSON/],
  ])('%j is named', async (t, message) => {
    expect(await refusal(read(t))).toMatch(message);
  });
});

describe('weights from memory', () => {
  const block = { columns: ['x'], rhs: {} };
  const values = { matrix: [[1], [3], [5]], rhs: [2, 4, 6] };
  const supply = (more, options = {}, sharedCount = undefined) =>
    load({ ...block, ...options }, {}, { values: { ...values, ...more }, sharedCount });

  test('weight private rows, whatever the topology says', async () => {
    const sigma = [0.5, 2, Number.POSITIVE_INFINITY];
    for (const weighted of [
      await supply({ sigma }),
      await supply({ weight: [4, 0.25, 0] }),
      await supply({ sigma }, { weight: { column: 'w' } }),
    ]) {
      expect(equations(weighted).flat()).toEqual([2, 4, 1.5, 2]);
    }
  });

  test('weight shared rows, if the topology tells the other holders', async () => {
    const sigma = [1, 2, 4];
    expect(await refusal(supply({ sigma }, {}, 3))).toContain('Add sigma: {}');
    expect([...(await supply({ sigma }, { sigma: {} }, 3)).rowScales]).toEqual([1, 0.5, 0.25]);
  });

  test.each([
    [{ weights: [1, 1, 1] }, {}, /unknown key "weights". Did you mean "weight"/],
    [{ sigma: [1, 1, 1], weight: [1, 1, 1] }, {}, /not both/],
    [{ sigma: [1, 1] }, {}, /supplied sigma has 2 values/],
    [{ sigma: [1, 0, 1] }, {}, /supplied sigma, row 2: .*above 0/],
    [{ sigma: 2 }, {}, /not an array/],
    [{}, { sigma: {} }, /none were supplied/],
  ])('%j is refused', async (more, options, message) => {
    expect(await refusal(supply(more, options))).toMatch(message);
  });
});
