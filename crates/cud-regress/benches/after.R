# What follows a regression's table, beside rstanarm: a new observation, a weighted total, and loo.
# Run it from this folder, with a python3 that has cud, pandas and ArviZ. The two default priors differ.
source("common.R")
suppressMessages(library(rstanarm))

cases <- list(
  case("lme4", "sleepstudy", "Reaction ~ Days + (Days | Subject)"),
  case("MASS", "bacteria", "y ~ trt + week + (1 | ID)", "logit"),
  case("MASS", "epil", "y ~ lbase + trt + (1 | subject)", "poisson")
)

# It prints the ends of the first row's interval, those of the mean over all rows, and the elpd.
ours <- "
import sys, arviz, cud, pandas
table = pandas.read_csv(sys.argv[1])
fit = cud.regress(table, sys.argv[2], sys.argv[3])
new = fit.predict(table[:1], noise=True).iloc[0]
total = fit.derive(lambda d: {'total': d['expected'].mean(axis=1)}, rows=table).summary().iloc[0]
loo = arviz.loo(fit.to_arviz(log_likelihood=True))
print(new['2.5%'], new['97.5%'], total['2.5%'], total['97.5%'], getattr(loo, 'elpd', None) or loo.elpd_loo)
"

for (one in cases) {
  data <- data_set(one$name, one$package)
  write.csv(data, file <- tempfile(fileext = ".csv"), row.names = FALSE)
  printed <- system2("python3", shQuote(c("-c", ours, file, one$formula, one$family)), stdout = TRUE, stderr = FALSE)

  data[] <- lapply(data, function(column) if (is.character(column)) factor(column) else column)
  fit <- stan_glmer(as.formula(one$formula), data, r_family(one$family), cores = 2, refresh = 0, seed = 1)
  ends <- function(draws) quantile(draws, c(0.025, 0.975))
  theirs <- c(ends(posterior_predict(fit)[, 1]), ends(rowMeans(posterior_epred(fit))),
              suppressWarnings(loo(fit))$estimates["elpd_loo", "Estimate"])

  table <- rbind(cud = scan(text = printed, quiet = TRUE), rstanarm = theirs)
  colnames(table) <- c("new from", "to", "mean from", "to", "elpd")
  cat(one$name, "\n")
  print(signif(table, 4))
}
