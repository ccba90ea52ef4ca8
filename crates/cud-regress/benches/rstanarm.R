# Times `cud regress` beside stan_glmer, each at its defaults on two cores. Run it from this folder.
source("common.R")
suppressMessages(library(rstanarm))

cases <- list(
  case("lme4", "sleepstudy", "Reaction ~ Days + (Days | Subject)"),
  case("lme4", "cbpp", "cbind(incidence, size - incidence) ~ period + (1 | herd)", "logit"),
  case("MASS", "epil", "y ~ lbase * trt + lage + V4 + (1 | subject)", "poisson"),
  case("nlme", "Machines", "score ~ Machine + (1 | Worker/Machine)"),
  case("datasets", "ChickWeight", "weight ~ Time * Diet + (Time | Chick)"),
  case("MASS", "bacteria", "y ~ trt + I(week > 2) + (1 | ID)", "logit")
)

cat("Errors are the worst fixed effect's, in sds. Rstanarm's time to ours is extrapolated, without its warm-up.\n")
cat("data set     seconds    error  rstanarm's    error  times sooner  distance in sds\n")
for (one in cases) {
  data <- data_set(one$name, one$package)
  fit <- run_cud(data, one$formula, one$family, c("--threads", "2"))

  data[] <- lapply(data, function(column) if (is.character(column)) factor(column) else column)
  seconds <- system.time(theirs <- suppressWarnings(
    stan_glmer(as.formula(one$formula), data, r_family(one$family), cores = 2, refresh = 0, seed = 1)
  ))[["elapsed"]]
  sampling_seconds <- sum(rstan::get_elapsed_time(theirs$stanfit)[, "sample"]) / 2

  theirs <- theirs$stan_summary[names(fixef(theirs)), , drop = FALSE]
  ours <- fit$parameters[match(rownames(theirs), fit$parameters$name), ]
  our_error <- max(ours$mcse / ours$sd)
  their_error <- max(theirs[, "se_mean"] / theirs[, "sd"])

  cat(sprintf("%-12s %7.2f %8.1e %11.1f %8.1e %13.0f %16.2f\n", one$name, fit$seconds, our_error, seconds,
              their_error, sampling_seconds * (their_error / our_error)^2 / fit$seconds,
              max(abs(ours$mean - theirs[, "mean"]) / ours$sd)))
}
