import { lineLinks } from '../graphs.js';
import { indices, type Problem } from '../problem.js';
import { Random } from '../random.js';

const ZONES = ['north', 'centre', 'south'];
const BASE_MVA = 100;
/** Of every line, in p.u. */
const LINE = { r: 0.01, x: 0.08, b: 0.02 };
/** In MW or MVAr, and in p.u. */
const NOISE = { power: 1, voltage: 0.004 };
/** The first flow of the second zone reads this many MW too high. */
const BLUNDER = 15;

/** Buses are numbered from 1, and the first is the reference. */
export function trueBus(bus: number): { vm: number; va: number } {
  return { vm: 1.01 + 0.015 * Math.sin(0.9 * bus), va: 4 * (Math.cos(0.7 * (bus - 1)) - 1) };
}

/** P and Q into a line, at its first end. */
function flowOf(from: number, to: number): [p: number, q: number] {
  const { r, x, b } = LINE;
  const [near, far] = [trueBus(from), trueBus(to)];
  const angle = ((near.va - far.va) * Math.PI) / 180;
  const along = near.vm * (near.vm - far.vm * Math.cos(angle));
  const across = near.vm * far.vm * Math.sin(angle);
  const scale = BASE_MVA / (r * r + x * x);
  const charging = (BASE_MVA * b * near.vm ** 2) / 2;
  return [scale * (r * along + x * across), scale * (x * along - r * across) - charging];
}

/** A ladder of lines, of which each zone knows only those that touch its own buses. */
export function powerProblem({ rows: busesInZone = 10, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const busCount = ZONES.length * busesInZone;
  const neighboursOf = (bus: number) =>
    [bus - 2, bus % 2 ? bus + 1 : bus - 1, bus + 2].filter(
      (other) => other > 0 && other <= busCount,
    );

  function caseLines(buses: readonly number[]): string[] {
    const branches = buses.flatMap((bus) =>
      neighboursOf(bus).map((other) => [Math.min(bus, other), Math.max(bus, other)].join('\t')),
    );
    return [
      ...['function mpc = grid', "mpc.version = '2';", `mpc.baseMVA = ${BASE_MVA};`],
      '%\tbus_i\ttype\tPd\tQd\tGs\tBs\tarea\tVm\tVa\tbaseKV\tzone\tVmax\tVmin',
      'mpc.bus = [',
      ...buses.map(
        (bus) => `\t${bus}\t${bus === 1 ? 3 : 1}\t0\t0\t0\t0\t1\t1\t0\t220\t1\t1.1\t0.9;`,
      ),
      '];',
      '%\tfbus\ttbus\tr\tx\tb\trateA\trateB\trateC\tratio\tangle\tstatus\tangmin\tangmax',
      'mpc.branch = [',
      ...Array.from(
        new Set(branches),
        (ends) => `\t${ends}\t${LINE.r}\t${LINE.x}\t${LINE.b}\t0\t0\t0\t0\t0\t1\t-360\t360;`,
      ),
      '];',
    ];
  }

  function meterLines(bus: number): string[] {
    const others = neighboursOf(bus);
    const flows = others.map((other) => flowOf(bus, other));
    const powers = (to: number | '', values: readonly number[], blunder = 0) =>
      values.map((value, k) => {
        const reading = random.normal(value + (k === 0 ? blunder : 0), NOISE.power);
        return `${'pq'[k]},${bus},${to},${reading.toFixed(2)},${NOISE.power}`;
      });
    return [
      ...others.flatMap((to, k) =>
        powers(to, flows[k], bus === busesInZone + 1 && k === 0 ? BLUNDER : 0),
      ),
      ...powers(
        '',
        [0, 1].map((k) => flows.reduce((sum, flow) => sum + flow[k], 0)),
      ),
      `v,${bus},,${random.normal(trueBus(bus).vm, NOISE.voltage).toFixed(4)},${NOISE.voltage}`,
    ];
  }

  return {
    name: 'power',
    description: `Meters on a grid of ${busCount} buses in three zones, one of them wrong. Made-up data, with seed ${seed}.`,
    links: lineLinks(ZONES),
    agents: ZONES.map((id, zone) => {
      const buses = indices(busesInZone).map((k) => zone * busesInZone + k + 1);
      const meters = ['type,bus,to,value,sigma', ...buses.flatMap(meterLines)];
      return {
        id,
        blocks: [],
        network: [
          { key: 'file', name: 'meters.csv', lines: meters },
          { key: 'grid', name: 'grid.m', lines: caseLines(buses) },
        ],
      };
    }),
  };
}
