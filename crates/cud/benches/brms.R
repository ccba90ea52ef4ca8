# Takes three multilevel models to a brmsfit by the manual's own function, and times that beside brm().
# Run it from the root of the clone, with brms, jsonlite, lme4 and a C++ compiler, and with `cud` on the PATH.
# To compile, conda-forge's rstan also needs r-bh, r-rcppeigen, tbb-devel, and -DTBB_INTERFACE_NEW in CXX17FLAGS.
suppressMessages(library(brms))

manual <- readLines("docs/stan.md")
first <- which(manual == "```r")
eval(parse(text = manual[(first + 1):(first + which(manual[-(1:first)] == "```")[1] - 1)]))

cases <- list(
  inhaler = list(rating ~ treat + period + carry + (1 | subject), inhaler, cumulative()),
  kidney = list(time | cens(censored) ~ age + sex + disease + (1 | patient), kidney, lognormal()),
  VerbAgg = list(r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item), lme4::VerbAgg, bernoulli())
)

seconds <- function(work) system.time(suppressWarnings(suppressMessages(work)))[["elapsed"]]

cat("model      ours  brm()  compiled  distance in sds  elpd apart  warnings\n")
for (name in names(cases)) {
  model <- cases[[name]]
  our_seconds <- seconds(ours <- do.call(cud_brm, model))

  with_compiling <- seconds(theirs <- do.call(brm, c(model, cores = 2, seed = 1, refresh = 0)))
  without <- seconds(update(theirs, cores = 2, seed = 1, refresh = 0))

  stopifnot(length(conditional_effects(ours)) > 0, inherits(pp_check(ours, ndraws = 10), "ggplot"))
  stopifnot(identical(rownames(summary(ours)$fixed), rownames(summary(theirs)$fixed)))

  distance <- max(abs(fixef(ours)[, "Estimate"] - fixef(theirs)[, "Estimate"]) / fixef(theirs)[, "Est.Error"])
  elpds <- sapply(list(ours, theirs), function(fit) suppressWarnings(loo(fit))$estimates["elpd_loo", "Estimate"])
  cat(sprintf("%-8s %6.1f %6.1f %9.1f %16.2f %11.1f %9d\n", name, our_seconds,
              with_compiling, without, distance, diff(elpds), length(ours$cud$warnings)))
}
