// The models that are held to R. test/r/answers.R fits the same ones.
const binomial = { family: 'binomial' };
const poisson = { family: 'poisson' };
const weighted = { weight: { column: 'w' } };
const SURVIVAL = 'Surv(days, status == 2) ~';
const RATE = 'visits ~ arm + x + offset(log(years))';

export const MODELS = {
  crude: { formula: 'y ~ arm', rowsOf: 'adjusted' },
  adjusted: { formula: 'y ~ arm * sex + bmi + site()', compare: 'crude' },
  shifted: { formula: 'y ~ arm + offset(2 * x)', ...weighted },
  weightedHC3: { formula: 'y ~ arm + x', errors: 'HC3', ...weighted },
  clustered: { formula: 'y ~ arm + x', cluster: 'family' },
  clusteredHC0: { formula: 'y ~ arm + x', cluster: 'family', errors: 'HC0' },
  line: { formula: 'y ~ age + sex' },
  spline: { formula: 'y ~ sex * rcs(age, c(35, 50, 60, 75))', compare: 'line' },
  conditions: {
    formula: 'y ~ I(bmi > 28 | age > 60) + (x < 0 & !(sex == "M")) + x:I(age >= 55) + is.na(bmi)',
  },
  chosen: {
    formula: 'y ~ x',
    subset: 'town != "Bath" & site() %in% c("a", "c") & (bmi < 30 | arm == "low")',
  },
  logistic: { formula: 'ill ~ arm + x + offset(age / 100)', errors: 'HC3', ...binomial },
  survey: { formula: 'ill ~ arm + x', ...binomial, ...weighted },
  grouped: { formula: 'cbind(yes, no) ~ arm + x', weight: { column: 'copies' }, ...binomial },
  quasiCrude: { formula: 'cbind(yes, no) ~ x', family: 'quasibinomial' },
  quasi: { formula: 'cbind(yes, no) ~ arm + x', family: 'quasibinomial', compare: 'quasiCrude' },
  rate: { formula: RATE, ...poisson },
  rateHC1: { formula: RATE, errors: 'HC1', cluster: 'family', ...poisson },
  negbinCrude: { formula: 'visits ~ x + offset(log(years))', family: 'negbin' },
  negbin: { formula: RATE, family: 'negbin', compare: 'negbinCrude' },
  negbinHC0: { formula: RATE, family: 'negbin', errors: 'HC0', weight: { column: 'copies' } },
  coxCrude: { formula: `${SURVIVAL} x + strata(site())` },
  cox: { formula: `${SURVIVAL} arm + x + bmi + strata(site())`, compare: 'coxCrude' },
  coxStrata: {
    formula: `${SURVIVAL} arm + offset(x / 2) + strata(site(), sex)`,
    weight: { column: 'copies' },
  },
  coxRobust: { formula: `${SURVIVAL} arm + x + strata(site())`, errors: 'HC0', ...weighted },
  coxClustered: { formula: `${SURVIVAL} arm + x + strata(site())`, cluster: 'family' },
  separated: { formula: 'rare ~ ward + arm + x', ...binomial },
  separatedHC0: { formula: 'rareVisits ~ ward + arm + x', errors: 'HC0', ...poisson },
  separatedNegbin: { formula: 'rareVisits ~ I(ward == "x") + x', family: 'negbin' },
  separatedCox: { formula: 'Surv(days, rare) ~ ward + arm + x + strata(site())' },
  flat: { equation: 'y ~ a + 0 * x', start: { a: 1 } },
  curve: { equation: 'y ~ a * exp(b * x)', start: { a: 1, b: 0.1 }, compare: 'flat' },
};
