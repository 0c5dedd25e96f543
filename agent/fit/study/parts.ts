// An agent's rows by part of a study, and the guards that can refuse a part before it begins. The parts
// are the fits in their order, and then any description.

import { type Guarded, limitsOf } from '../../admission/limits.js';
import { checkRowCounts, checkRowsAtLeast } from '../../admission/privacy.js';
import { InputError } from '../../base/errors.js';
import { counted, listSome, quote } from '../../base/wording.js';
import type { Block, DescribedColumns, StudyRows } from '../../data/block.js';
import { columnsIn } from '../../formula/arithmetic.js';
import type { Screening } from '../../methods/method.js';
import { modelFor } from '../../models/table.js';
import { planAgent } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Study } from '../../topology/topology.js';
import { columnsReadIn } from '../../topology/topology.js';
import { fitsOf, type StudyFit } from './fits.js';
import { conflictOf, leastDifference, type RowSet, screeningOfSets } from './row-sets.js';

export class StudyParts {
  readonly study: Study;
  readonly fits: readonly StudyFit[];
  /** By part: why this agent cannot take part in it, if it cannot. */
  readonly faults: readonly (InputError | undefined)[];
  private readonly rows: readonly StudyRows[];

  constructor(
    private readonly site: Guarded,
    settings: SolverSettings,
    blocks: readonly Block[],
  ) {
    this.study = site.plan.whole.topology.study as Study;
    this.fits = fitsOf(this.study, settings);
    this.rows = blocks.map(({ study }) => study as StudyRows);
    const checks = this.fits.map((_, at) => () => this.checkFit(at));
    if (this.study.description) checks.push(() => this.checkDescribed());
    this.faults = checks.map(faultOf);
  }

  /** The position of the description. */
  get last(): number {
    return this.fits.length;
  }

  siteOf(fit: number): Guarded {
    return { ...this.site, plan: planAgent(this.fits[fit].plan, this.site.plan.spec.id) };
  }

  /** These two throw the fault, if the rows could not be read. */
  blocksOf(fit: number): Block[] {
    return this.rows.map(({ fits }) => unlessFault(fits[fit]));
  }

  described(): DescribedColumns[] {
    return this.rows.map(({ described }) =>
      unlessFault(described as DescribedColumns | InputError),
    );
  }

  /** Tries the sets of rows of the parts that will run. `refusals` reads its flags, and gives a message by part. */
  screening(
    willRun: (part: number) => boolean,
  ): Screening & { refusals(flags: Uint8Array): Map<number, string> } {
    const models = [...this.study.models.keys()].filter(willRun);
    const sets: RowSet[] = models.map((fit) => ({
      rows: this.blocksOf(fit).map(({ rowNumbers }) => rowNumbers as Int32Array),
    }));
    if (this.study.description && willRun(this.last)) sets.push(...this.describedSets(models));
    const namesOf = (positions: readonly number[]) =>
      positions.map((k) => quote(this.fits[models[k]].name));
    return {
      ...screeningOfSets(sets),
      refusals: (flags) => {
        const refusals = new Map<number, string>();
        for (const set of sets.keys()) {
          const conflict = conflictOf(flags, sets.length, set);
          if (!conflict) continue;
          const message = this.messageOn(
            namesOf(conflict.others),
            namesOf(conflict.narrower),
            namesOf(models[set] === undefined ? [] : [set]),
          );
          refusals.set(models[set] ?? this.last, message);
        }
        return refusals;
      },
    };
  }

  /** All its rows, and those that have each variable, whose sum a model of that variable has too. */
  private describedSets(models: readonly number[]): RowSet[] {
    const described = this.described();
    const read = models.map((fit) => columnsReadIn(this.fits[fit].plan.topology));
    const ofVariables = (this.study.description?.variables ?? []).map(({ expression }, k) => ({
      rows: described.map(({ rowNumbers, values }) =>
        rowNumbers.filter((_, row) => !Number.isNaN(values[k][row])),
      ),
      rivals: [...models.keys()].filter((at) =>
        columnsIn(expression).some((name) => read[at].includes(name)),
      ),
    }));
    return [
      { rows: described.map(({ rowNumbers }) => rowNumbers), rivals: [...models.keys()] },
      ...ofVariables,
    ];
  }

  private messageOn(others: string[], narrower: string[], [own]: string[]): string {
    const least = leastDifference(limitsOf(this.site));
    const few =
      least > 0 ? `fewer than ${counted(least, 'row')}` : "fewer rows than a site's limit";
    const cure =
      narrower.length > 0 || own === undefined
        ? `Give it rowsOf: ${narrower[0] ?? others[0]}.`
        : others.length === 1
          ? `Give ${others[0]} rowsOf: ${own}.`
          : 'Let the subgroups cover all the rows, or give the models the same rows with rowsOf.';
    return `its rows and those of ${listSome(others)} differ in ${few} (minRows), which the results together would give away. ${cure}`;
  }

  private checkFit(fit: number): void {
    const { plan, settings } = this.fits[fit];
    const [site, blocks] = [this.siteOf(fit), this.blocksOf(fit)];
    modelFor(plan.topology, settings).checkBlocks?.(site.plan.spec, blocks);
    checkRowCounts(site, blocks);
  }

  private checkDescribed(): void {
    const described = this.described();
    if (described.length > 0)
      checkRowsAtLeast(
        this.site,
        described.reduce((count, { rowNumbers }) => count + rowNumbers.length, 0),
      );
  }
}

function unlessFault<Rows>(rows: Rows | InputError): Rows {
  if (rows instanceof InputError) throw rows;
  return rows;
}

export function faultOf(check: () => void): InputError | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
