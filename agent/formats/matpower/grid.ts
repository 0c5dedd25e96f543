// The buses and the branches of a MATPOWER case, with the admittances of Zimmerman and
// Murillo-Sánchez, MATPOWER User's Manual, section 3.2. For a series admittance y, a charging b, and
// a tap t = τ exp(iφ) at the end f:
//
//   I_f = (y + ib/2) / τ² V_f − y / t* V_t        I_t = (y + ib/2) V_t − y / t V_f

import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import { parsePlain } from '../../data/number-text.js';
import { type Row, readFields } from './case-text.js';

/** Conductance and susceptance, times the base, so that powers come in MW and MVAr. */
export type Admittance = readonly [g: number, b: number];

export interface Bus {
  readonly row: Row;
  readonly isReference: boolean;
  readonly isIsolated: boolean;
  readonly shunt: Admittance;
  readonly vm: number;
  readonly va: number;
}

/** A branch as one of its ends sees it. The current into it is `own` V + `far` V_to. */
export interface End {
  readonly row: Row;
  readonly to: string;
  readonly own: Admittance;
  readonly far: Admittance;
}

export interface Grid {
  readonly source: string;
  readonly baseMva: number;
  /** A site's case need not list the buses at the far ends of its branches. */
  readonly buses: ReadonlyMap<string, Bus>;
  /** By bus, those of the branches in service, in the file's order. */
  readonly ends: ReadonlyMap<string, readonly End[]>;
  /** The line of a branch that is out of service, by `pairOf` its buses. */
  readonly openBranches: ReadonlyMap<string, number>;
}

/** Columns, from 0, by MATPOWER's names. */
const BUS = { BUS_I: 0, BUS_TYPE: 1, GS: 4, BS: 5, VM: 7, VA: 8 };
const BRANCH = { F_BUS: 0, T_BUS: 1, BR_R: 2, BR_X: 3, BR_B: 4, TAP: 8, SHIFT: 9, BR_STATUS: 10 };
const BusType = { load: 1, reference: 3, isolated: 4 };

export const RADIANS_PER_DEGREE = Math.PI / 180;

export const pairOf = (a: string, b: string): string => (a < b ? `${a} ${b}` : `${b} ${a}`);

export async function readGrid(file: DataFile): Promise<Grid> {
  const fields = await readFields(file);
  function* recordsOf<Name extends string>(field: string, columns: Record<Name, number>) {
    const rows = fields.get(field)?.rows;
    if (!rows)
      throw new InputError(`${file.name} has no mpc.${field}. Give a MATPOWER case, as a .m file.`);
    const entries = Object.entries<number>(columns);
    const width = Math.max(rows[0]?.words.length ?? 0, ...entries.map(([, at]) => at + 1));
    for (const row of rows) {
      const refuse = (message: string): never => {
        throw errorAt(file, row.line, message);
      };
      if (row.words.length !== width)
        refuse(
          `this row of ${field} has ${counted(row.words.length, 'value')}, but needs ${width}. Correct it.`,
        );
      const values = {} as Record<Name, number>;
      for (const [name, at] of entries) {
        const value = parsePlain(row.words[at]) ?? Number.NaN;
        if (!Number.isFinite(value))
          refuse(`${name} is ${quote(row.words[at])}. Write a finite number, with no arithmetic.`);
        values[name as Name] = value;
      }
      const idOf = (name: Name): string =>
        Number.isSafeInteger(values[name]) && values[name] > 0
          ? String(values[name])
          : refuse(`${name} is ${values[name]}. Number the buses from 1.`);
      yield { row, values, idOf, refuse };
    }
  }

  const [base] = recordsOf('baseMVA', { baseMVA: 0 });
  if (!(base?.values.baseMVA > 0))
    throw errorAt(
      file,
      fields.get('baseMVA')?.line as number,
      'baseMVA must be above 0. Correct it.',
    );
  const baseMva = base.values.baseMVA;

  const buses = new Map<string, Bus>();
  for (const { row, values, idOf, refuse } of recordsOf('bus', BUS)) {
    const { BUS_TYPE: type, GS, BS, VM: vm, VA: va } = values;
    const id = idOf('BUS_I');
    if (buses.has(id)) refuse(`the bus ${id} is on line ${buses.get(id)?.row.line} too. Keep one.`);
    if (!(Number.isInteger(type) && type >= BusType.load && type <= BusType.isolated))
      refuse(`BUS_TYPE is ${type}. Write 1, 2, 3 for the reference, or 4 for an isolated bus.`);
    const [isReference, isIsolated] = [type === BusType.reference, type === BusType.isolated];
    buses.set(id, { row, isReference, isIsolated, shunt: [GS, BS], vm, va });
  }

  const ends = new Map<string, End[]>();
  const openBranches = new Map<string, number>();
  for (const { row, values, idOf, refuse } of recordsOf('branch', BRANCH)) {
    const [from, to] = [idOf('F_BUS'), idOf('T_BUS')];
    if (values.BR_STATUS <= 0 || buses.get(from)?.isIsolated || buses.get(to)?.isIsolated) {
      openBranches.set(pairOf(from, to), row.line);
      continue;
    }
    if (from === to) refuse(`this branch joins the bus ${from} to itself. Remove it.`);
    const [atFrom, atTo] = admittancesOf(values, baseMva);
    if (!Number.isFinite(atFrom.own[0] + atFrom.own[1]))
      refuse('this branch has no impedance. Give it a small reactance, or make its buses one.');
    for (const [bus, end] of [
      [from, { row, to, ...atFrom }],
      [to, { row, to: from, ...atTo }],
    ] as const) {
      if (!ends.has(bus)) ends.set(bus, []);
      ends.get(bus)?.push(end);
    }
  }
  return { source: file.name, baseMva, buses, ends, openBranches };
}

function admittancesOf(
  { BR_R: r, BR_X: x, BR_B: charging, TAP, SHIFT }: Record<keyof typeof BRANCH, number>,
  baseMva: number,
): Pick<End, 'own' | 'far'>[] {
  const [g, b] = [(baseMva * r) / (r * r + x * x), (-baseMva * x) / (r * r + x * x)];
  const charged = b + (baseMva * charging) / 2;
  // A line has a tap of 0.
  const tap = TAP || 1;
  const [cos, sin] = [Math.cos, Math.sin].map((part) => part(SHIFT * RADIANS_PER_DEGREE) / tap);
  return [
    { own: [g / tap ** 2, charged / tap ** 2], far: [b * sin - g * cos, -g * sin - b * cos] },
    { own: [g, charged], far: [-b * sin - g * cos, g * sin - b * cos] },
  ];
}
