// What would refuse a part of a study, as far as the files at hand can show it.
import { hasAny, limitsOf } from '../../agent/admission/limits.js';
import { checkOwnCounts } from '../../agent/admission/privacy.js';
import { complete } from '../../agent/algebra/work.js';
import { InputError } from '../../agent/base/errors.js';
import type { Block } from '../../agent/data/block.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import { titleOf } from '../../agent/fit/study/fits.js';
import { faultOf, StudyParts } from '../../agent/fit/study/parts.js';
import type { Plan } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import { checkLimits } from './check-limits.js';

/** By the title of each part that would be refused. */
export function faultsOfStudy(
  plan: Plan,
  settings: SolverSettings,
  read: ReadonlyMap<string, readonly Block[]>,
): Map<string, InputError> {
  const guarded = Array.from(read.keys(), (id) => ({ plan: planAgent(plan, id) }));
  const sites = guarded.map(
    (site) => new StudyParts(site, settings, read.get(site.plan.spec.id) ?? []),
  );
  if (sites.length === 0) return new Map();
  const [{ fits }] = sites;
  const faults = sites[0].faults.map((_, part) =>
    sites.map((site) => site.faults[part]).find(Boolean),
  );
  const limits = limitsOf(guarded[0]);
  const [isPooled, hasAll] = [hidesRows(settings.method), read.size === plan.ids.length];
  // Pooled counts depend on other sites' rows, and without those only the run can tell.
  if (hasAny(limits) && (hasAll || !isPooled)) {
    const screenings = sites.map((site) => site.screening((part) => !faults[part]));
    const counts = screenings.map((screening) => screening.counts(limits));
    const pooled = counts.reduce((sum, next) => sum.map((count, k) => count + next[k]));
    for (const judged of isPooled ? [pooled] : counts) {
      for (const [part, why] of screenings[0].refusals(
        complete(screenings[0].flags(judged, limits)),
      ))
        faults[part] ??= new InputError(why);
    }
    for (const [at, fit] of fits.entries()) {
      faults[at] ??= faultOf(() => {
        const blocks = new Map(
          sites.map((site, k) => [guarded[k].plan.spec.id, site.blocksOf(at)]),
        );
        if (hasAll) checkLimits(fit.plan, fit.settings, blocks);
        else for (const site of sites) complete(checkOwnCounts(site.siteOf(at), site.blocksOf(at)));
      });
    }
  }
  const titled = faults.flatMap((fault, part) =>
    fault ? [[part < fits.length ? titleOf(fits[part]) : 'describe', fault] as const] : [],
  );
  return new Map(
    titled.filter(([title], k) => titled.findIndex(([other]) => other === title) === k),
  );
}
