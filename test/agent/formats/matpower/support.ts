// Random grids, and their meters' true readings by Kirchhoff's laws in complex numbers.
import { join } from 'node:path';
import { sourceOfFiles } from '../../../../agent/data/network-file.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { fitFiles, type SiteFiles } from '../support.js';

const BASE_MVA = 50;
export const HEADER = 'type,bus,to,circuit,value,sigma';

const plus = ([a, b], [c, d]) => [a + c, b + d];
const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const conjugate = ([a, b]) => [a, -b];
const over = (z, w) => times(z, conjugate(w)).map((part) => part / (w[0] ** 2 + w[1] ** 2));
const polar = (size, degrees) =>
  [Math.cos, Math.sin].map((part) => size * part((degrees * Math.PI) / 180));

/** A ring, with a branch that is open and one in parallel, both written from their other end. */
export function gridOf(seed = 1, count = 5) {
  const random = new Random(seed);
  const buses = indices(count).map((k) => ({
    id: 10 * (k + 1),
    shunt: [random.uniform(), random.normal(0, 5)],
    vm: random.normal(1, 0.02),
    va: random.normal(20, 3),
  }));
  const ends = [...indices(count).map((k) => [k, (k + 1) % count, 1]), [1, 0, 0], [1, 0, 1]];
  const branches = ends.map(([from, to, status], k) => ({
    ends: [buses[from], buses[to]],
    impedance: [0.02 * random.uniform(), 0.1 + 0.1 * random.uniform()],
    charging: 0.05 * random.uniform(),
    tap: k % 2 ? random.normal(1, 0.03) : 0,
    shift: k % 3 ? 0 : random.normal(0, 4),
    status,
  }));
  const caseText = [
    `function mpc = ring\nmpc.version = '2';\nmpc.baseMVA = ${BASE_MVA};\nmpc.bus = [`,
    ...buses.map(({ id, shunt, va }, k) =>
      [id, k === 1 ? 3 : 1, 7, 7, ...shunt, 1, 1, k === 1 ? va : 0, 220, 1, 1.1, '0.9;'].join('\t'),
    ),
    '];\nmpc.gen = [\n20 0 0;\n];\nmpc.branch = [',
    ...branches.map(({ ends, impedance, charging, tap, shift, status }) =>
      [...ends.map(({ id }) => id), ...impedance, charging, 0, 0, 0, tap, shift, `${status};`].join(
        '\t',
      ),
    ),
    '];',
  ].join('\n');
  const live = branches.filter(({ status }) => status);
  const truth = Object.fromEntries([
    ...buses.map(({ id, vm }) => [`vm[${id}]`, vm]),
    ...buses.toSpliced(1, 1).map(({ id, va }) => [`va[${id}]`, va]),
  ]);
  return { caseText, truth, meters: buses.flatMap((bus) => metersAt(bus, live)) };
}

/** In MVA. An ideal transformer, which loses nothing, stands before the line at its first end. */
function flowInto({ ends, impedance, charging, tap, shift }, end: number) {
  const voltages = ends.map(({ vm, va }) => polar(vm, va));
  voltages[0] = over(voltages[0], polar(tap || 1, shift));
  const [near, far] = end === 0 ? voltages : voltages.toReversed();
  const series = over(plus(near, times(far, [-1, 0])), impedance);
  const current = plus(series, times(near, [0, charging / 2]));
  return times(times(near, conjugate(current)), [BASE_MVA, 0]);
}

function metersAt(bus, branches): string[] {
  const powers = (to, circuit, values) =>
    values.map((value, k) => ['pq'[k], bus.id, to, circuit, value, 1].join());
  const circuits = new Map();
  let injection = times(conjugate(bus.shunt), [bus.vm ** 2, 0]);
  const flows = branches.flatMap((branch) => {
    const end = branch.ends.indexOf(bus);
    if (end < 0) return [];
    const to = branch.ends[1 - end].id;
    circuits.set(to, (circuits.get(to) ?? 0) + 1);
    injection = plus(injection, flowInto(branch, end));
    return powers(to, circuits.get(to), flowInto(branch, end));
  });
  const voltage = [`v,${bus.id},,,${bus.vm},0.004`, `va,${bus.id},,,${bus.va},0.1`];
  return [...flows, ...powers('', '', injection), ...voltage];
}

export const tableOf = (meters: readonly string[]) => [HEADER, ...meters].join('\n');

export function sourceOf(meters: readonly string[], caseText: string | Uint8Array) {
  const folder = tempFolder({ 'meters.csv': tableOf(meters), 'ring.m': caseText });
  const [file, grid] = ['meters.csv', 'ring.m'].map((name) => ({ name, path: join(folder, name) }));
  return sourceOfFiles(file, grid);
}

export const estimate = (sites: SiteFiles, settings = {}) =>
  fitFiles(sites, { file: '.csv', grid: '.m' }, settings);
