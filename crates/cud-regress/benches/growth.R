# Time and memory of `cud regress` as the data grow. Run it from this folder.
source("common.R")
set.seed(1)

# Seven columns. Each group has its own intercept, and its own slope in the first.
simulate <- function(rows, groups, family) {
  x <- matrix(round(rnorm(7 * rows), 4), rows)
  g <- sample(max(groups, 1), rows, replace = TRUE)
  effects <- if (groups > 0) rnorm(groups, sd = 0.5)[g] + rnorm(groups, sd = 0.3)[g] * x[, 1] else 0

  predictor <- x[, 1] - x[, 2] - 0.5 + effects
  y <- if (family == "logit") rbinom(rows, 1, plogis(predictor)) else round(predictor + rnorm(rows), 4)
  data.frame(y, x, g)
}

sizes <- data.frame(
  family = c("logit", "logit", "gaussian", "logit", "logit", "logit", "logit", "gaussian"),
  rows = c(500, 1e5, 1e6, 1e4, 5e4, 1e5, 2e5, 1e5),
  groups = c(0, 0, 0, 1000, 1000, 1000, 1000, 1000)
)

cat("family      rows groups seconds    MB steps gradients  worst mcse in sds  warnings\n")
for (at in seq_len(nrow(sizes))) with(sizes[at, ], {
  fit <- run_cud(simulate(rows, groups, family), if (groups > 0) "y ~ . + (X1 | g)" else "y ~ . - g", family)

  cat(sprintf("%-8s %7.0f %6.0f %7.2f %5.0f %5d %9d %18.1e %9d\n", family, rows, groups, fit$seconds,
              fit$megabytes, fit$steps, fit$gradients, max(fit$parameters$mcse / fit$parameters$sd),
              length(c(fit$model_warnings, fit$warnings))))
})
