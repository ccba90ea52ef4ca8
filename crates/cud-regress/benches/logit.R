# Times `cud regress --family logit` beside MCMCpack, and then as the data grow.
# It needs `cud` on the PATH, the R packages MCMCpack and jsonlite, and GNU time.
suppressMessages(library(MCMCpack))
set.seed(1)
file <- tempfile(fileext = ".csv")

simulate <- function(rows, groups = 0) {
  x <- matrix(round(rnorm(7 * rows), 4), rows)
  g <- sample(max(groups, 1), rows, replace = TRUE)
  effects <- if (groups > 0) rnorm(groups, sd = 0.5)[g] else 0
  data <- data.frame(y = rbinom(rows, 1, plogis(x[, 1] - x[, 2] - 0.5 + effects)), x, g)
  write.csv(data, file, row.names = FALSE)
  data
}

# The whole command, with reading the file.
run_cud <- function(formula, flags = NULL, family = "logit") {
  usage <- tempfile()
  command <- c("cud", "regress", file, "--family", family, "--json", "--formula", shQuote(formula), flags)
  fit <- jsonlite::fromJSON(system2("env", c("time", "-f", "'%e %M'", "-o", usage, command), stdout = TRUE))
  usage <- scan(usage, quiet = TRUE)
  c(fit, seconds = usage[1], megabytes = usage[2] / 1000)
}

data <- simulate(500)
ours <- run_cud("y ~ . - g", c("--threads", "1", "--prior-variance", "6.25"))
our_error <- max(ours$parameters$mcse / ours$parameters$sd)

# This step is the best for a random walk in eight dimensions. The error falls as 1/sqrt(time).
seconds <- system.time(chain <- MCMClogit(y ~ . - g, data, B0 = 1 / 6.25, mcmc = 1e5, tune = 2.38 / sqrt(8)))[["elapsed"]]
their_error <- 1 / sqrt(min(effectiveSize(chain)))
cat(sprintf("One thread, worst coefficient: %.1e sd in %.2f s; MCMClogit %.1e sd in %.2f s; %.0f times sooner\n",
            our_error, ours$seconds, their_error, seconds, seconds * (their_error / our_error)^2 / ours$seconds))

for (size in list(c(500, 0), c(1e4, 0), c(1e4, 10), c(1e4, 1000), c(1e5, 0), c(1e6, 0))) {
  simulate(size[1], size[2])
  fit <- run_cud(if (size[2] > 0) "y ~ . + (1 | g)" else "y ~ . - g")
  cat(sprintf("%7.0f rows, %4.0f groups: %5.2f s, %4.0f MB, %4d steps, %6d gradients, worst error %.1e sd\n",
              size[1], size[2], fit$seconds, fit$megabytes, fit$steps, fit$gradients,
              max(fit$parameters$mcse / fit$parameters$sd)))
}

fit <- run_cud("y ~ . - g", family = "gaussian")
cat(sprintf("The last as a linear model: %.2f s, %.0f MB\n", fit$seconds, fit$megabytes))
