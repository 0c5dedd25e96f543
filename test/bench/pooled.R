# Rscript pooled.R FAMILY FILE...: reads all the sites' files, fits y, and prints the estimates.
suppressMessages(library(data.table))
setDTthreads(2)
words <- commandArgs(trailingOnly = TRUE)
rows <- rbindlist(lapply(words[-1], fread))
fit <- if (words[1] == "binomial") glm(y ~ ., binomial, rows) else lm(y ~ ., rows)
writeLines(sprintf("%s %.17g", names(coef(fit)), coef(fit)))
