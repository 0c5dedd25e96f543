# Rscript answers.R FOLDER: R's answers, as JSON, for test/agent/fit/study/models.ts on the pooled files.
# Unknowns are in the order of R's, which the test maps to its own names.
suppressPackageStartupMessages({library(survival); library(MASS); library(sandwich)})
options(warn = -1)
folder <- commandArgs(TRUE)[1]
d <- do.call(rbind, lapply(c("a", "b", "c"), function(id)
  cbind(site = id, read.csv(file.path(folder, paste0(id, ".csv"))))))
d$arm <- factor(d$arm, c("none", "low", "high"))
tight <- glm.control(1e-13, 200)
exact <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100)

answer <- function(fit, V = vcov(fit), kept = seq_along(coef(fit)), smaller = NULL, ...) {
  z <- coef(fit)
  isF <- inherits(fit, "nls") || class(fit)[1] == "lm" || grepl("quasi", c(fit$family$family, "")[1])
  arm <- intersect(c("armlow", "armhigh"), names(z))
  wald <- if (length(arm)) drop(z[arm] %*% solve(V[arm, arm], z[arm]))
  test <- if (!is.null(smaller)) {
    table <- if (inherits(fit, "glm") && isF) anova(smaller, fit, test = "F") else anova(smaller, fit)
    table[2, ncol(table)]
  }
  figures <- list(
    rows = if (inherits(fit, "coxph")) fit$n else nobs(fit), aic = AIC(fit), comparePValue = test,
    deviance = if (inherits(fit, "glm")) deviance(fit), theta = if (inherits(fit, "negbin")) fit$theta,
    nullDeviance = if (class(fit)[1] == "glm") fit$null.deviance,
    arm = if (length(arm)) if (isF) pf(wald / 2, 2, df.residual(fit), lower.tail = FALSE) else pchisq(wald, 2, lower.tail = FALSE))
  c(list(values = I(unname(z[kept])), errors = I(unname(sqrt(diag(V))[kept]))),
    Filter(function(value) length(value) && !is.na(value), modifyList(figures, list(...))))
}
robust <- function(fit, V, ...) answer(fit, V(fit), ...)
hc <- function(type) function(fit) vcovHC(fit, type = type)
cl <- function(...) function(fit) vcovCL(fit, cluster = d$family, ...)
rcs <- function(x, k) {
  cube <- function(knot) pmax(x - knot, 0)^3
  cbind(x, sapply(k[1:2], function(own)
    (cube(own) - cube(k[3]) * (k[4] - own) / (k[4] - k[3]) + cube(k[4]) * (k[3] - own) / (k[4] - k[3])) / (k[4] - k[1])^2))
}
complete <- d[!is.na(d$bmi), ]
crude <- lm(y ~ arm, complete)
line <- lm(y ~ age + sex, d)
quasiCrude <- glm(cbind(yes, no) ~ x, quasibinomial, d, control = tight)
rate <- visits ~ arm + x + offset(log(years))
negbinCrude <- glm.nb(visits ~ x + offset(log(years)), d, control = glm.control(1e-12, 200))
flat <- nls(y ~ a + 0 * x, d, c(a = 1))
d$event <- Surv(d$days, d$status == 2)
complete$event <- Surv(complete$days, complete$status == 2)
# The limit of a separated fit is the fit of the other rows, in which the ward has one level fewer.
others <- d[d$ward != "x", ]
inLimit <- list(rows = nrow(d), aic = NA, nullDeviance = NA)
limit <- function(...) do.call(answer, c(list(...), inLimit))
separatedRate <- glm(rareVisits ~ ward + arm + x, poisson, others, control = tight)

answers <- list(
  crude = answer(crude),
  adjusted = answer(lm(y ~ arm * sex + bmi + site, d), smaller = crude),
  shifted = answer(lm(y ~ arm + offset(2 * x), d, weights = w)),
  weightedHC3 = robust(lm(y ~ arm + x, d, weights = w), hc("HC3")),
  clustered = robust(lm(y ~ arm + x, d), cl()),
  clusteredHC0 = robust(lm(y ~ arm + x, d), cl(type = "HC0")),
  line = answer(line),
  spline = answer(lm(y ~ sex * rcs(age, c(35, 50, 60, 75)), d), smaller = line),
  conditions = answer(lm(y ~ I(bmi > 28 | age > 60) + (x < 0 & !(sex == "M")) + x:I(age >= 55) + is.na(bmi), d)),
  chosen = answer(lm(y ~ x, d, subset = town != "Bath" & site %in% c("a", "c") & (bmi < 30 | arm == "low"))),
  logistic = robust(glm(ill ~ arm + x + offset(age / 100), binomial, d, control = tight), hc("HC3")),
  survey = answer(glm(ill ~ arm + x, binomial, d, weights = w, control = tight)),
  grouped = answer(glm(cbind(yes, no) ~ arm + x, binomial, d, weights = copies, control = tight)),
  quasiCrude = answer(quasiCrude),
  quasi = answer(glm(cbind(yes, no) ~ arm + x, quasibinomial, d, control = tight), smaller = quasiCrude),
  rate = answer(glm(rate, poisson, d, control = tight)),
  rateHC1 = robust(glm(rate, poisson, d, control = tight), cl(type = "HC1")),
  negbinCrude = answer(negbinCrude),
  negbin = answer(glm.nb(rate, d, control = glm.control(1e-12, 200)), smaller = negbinCrude),
  negbinHC0 = robust(glm.nb(rate, d, weights = copies, control = glm.control(1e-12, 200)), hc("HC0")),
  coxCrude = answer(coxph(event ~ x + strata(site), d, control = exact)),
  cox = answer(coxph(event ~ arm + x + bmi + strata(site), complete, control = exact),
    smaller = coxph(event ~ x + strata(site), complete, control = exact)),
  coxStrata = answer(coxph(event ~ arm + offset(x / 2) + strata(site, sex), d, weights = copies, control = exact)),
  coxRobust = answer(coxph(event ~ arm + x + strata(site), d, weights = w, robust = TRUE, control = exact)),
  coxClustered = robust(coxph(event ~ arm + x + strata(site), d, control = exact), cl()),
  separated = limit(glm(rare ~ ward + arm + x, binomial, others, control = tight), kept = 3:5),
  separatedHC0 = limit(separatedRate, vcovHC(separatedRate, type = "HC0"), kept = 3:5),
  separatedNegbin = limit(glm.nb(rareVisits ~ x, others, control = glm.control(1e-12, 200))),
  separatedCox = limit(coxph(Surv(days, rare) ~ ward + arm + x + strata(site), others, control = exact), kept = 2:4),
  flat = answer(flat),
  curve = answer(nls(y ~ a * exp(b * x), d, c(a = 1, b = 0.1), nls.control(tol = 1e-8)), smaller = flat))
cat(jsonlite::toJSON(answers, auto_unbox = TRUE, digits = I(10)), "\n")
