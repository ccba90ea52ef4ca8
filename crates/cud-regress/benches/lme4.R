# Compares the fixed effects with those of lmer, glmer, glm and glm.nb, on R's data sets in their own units.
# Run it from this folder, with `design` or `held-out`. It needs lme4, MASS, nlme and mlmRev.
source("common.R")

design <- list(
  case("lme4", "sleepstudy", "Reaction ~ Days + (Days | Subject)"),
  case("lme4", "sleepstudy", "Reaction ~ Days + (Days || Subject)"),
  case("lme4", "Dyestuff", "Yield ~ 1 + (1 | Batch)"),
  case("lme4", "Penicillin", "diameter ~ 1 + (1 | plate) + (1 | sample)"),
  case("lme4", "Pastes", "strength ~ 1 + (1 | batch/cask)"),
  case("lme4", "cake", "angle ~ recipe * temperature + (1 | recipe:replicate)"),
  case("lme4", "cbpp", "cbind(incidence, size - incidence) ~ period + (1 | herd)", "logit"),
  case("lme4", "grouseticks", "TICKS ~ YEAR + HEIGHT + (1 | BROOD) + (1 | INDEX) + (1 | LOCATION)", "poisson"),
  case("nlme", "Orthodont", "distance ~ age * Sex + (age | Subject)"),
  case("nlme", "Oats", "yield ~ nitro + Variety + (1 | Block/Variety)"),
  case("MASS", "quine", "Days ~ Sex + Age + Eth + Lrn", "negative-binomial"),
  case("MASS", "epil", "y ~ lbase * trt + lage + V4 + (1 | subject)", "poisson")
)

held_out <- list(
  case("lme4", "Dyestuff2", "Yield ~ 1 + (1 | Batch)"),
  case("lme4", "VerbAgg", "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)", "logit"),
  case("lme4", "Arabidopsis", "total.fruits ~ nutrient * amd + rack + status + (1 | popu) + (1 | gen)", "poisson"),
  case("nlme", "Machines", "score ~ Machine + (1 | Worker/Machine)"),
  case("nlme", "ergoStool", "effort ~ Type + (1 | Subject)"),
  case("nlme", "Rail", "travel ~ 1 + (1 | Rail)"),
  case("nlme", "BodyWeight", "weight ~ Time * Diet + (Time | Rat)"),
  case("nlme", "Oxboys", "height ~ age + I(age^2) + (age + I(age^2) | Subject)"),
  case("nlme", "Pixel", "pixel ~ day + I(day^2) + (day | Dog) + (1 | Dog:Side)"),
  case("nlme", "MathAchieve", "MathAch ~ SES + MEANSES + Minority + (SES | School)"),
  case("datasets", "ChickWeight", "weight ~ Time * Diet + (Time | Chick)"),
  case("datasets", "CO2", "uptake ~ log(conc) + Type * Treatment + (1 | Plant)"),
  case("datasets", "Orange", "circumference ~ age + (0 + age | Tree)"),
  case("datasets", "warpbreaks", "breaks ~ wool * tension", "negative-binomial"),
  case("datasets", "InsectSprays", "count ~ spray", "negative-binomial"),
  case("datasets", "esoph", "cbind(ncases, ncontrols) ~ alcgp + tobgp + (1 | agegp)", "probit"),
  case("datasets", "mtcars", "am ~ wt", "logit"),
  case("MASS", "bacteria", "y ~ trt + I(week > 2) + (1 | ID)", "logit"),
  case("MASS", "birthwt", "low ~ age + lwt + factor(race) + smoke + ht + ui", "logit"),
  case("MASS", "Insurance", "Claims ~ Group + Age + offset(log(Holders)) + (1 | District)", "poisson"),
  case("mlmRev", "Contraception", "use ~ age + I(age^2) + urban + livch + (urban | district)", "logit"),
  case("mlmRev", "Exam", "normexam ~ standLRT + sex + (standLRT | school)")
)

# A row for each fixed effect, with its estimate and standard error.
fit_in_r <- function(data, formula, family) {
  data[] <- lapply(data, function(column) if (is.character(column)) factor(column) else column)
  has_groups <- grepl("|", formula, fixed = TRUE)
  formula <- as.formula(formula)

  fit <- if (family == "negative-binomial") MASS::glm.nb(formula, data)
    else if (!has_groups) glm(formula, r_family(family), data)
    else if (family == "gaussian") lme4::lmer(formula, data)
    else lme4::glmer(formula, data, r_family(family))
  coef(summary(fit))
}

cat("data set       rows unknowns  seconds  distance in SEs  mcse in sds  warnings\n")
for (one in if (commandArgs(TRUE)[1] == "design") design else held_out) {
  data <- data_set(one$name, one$package)
  theirs <- suppressMessages(suppressWarnings(fit_in_r(data, one$formula, one$family)))
  fit <- run_cud(data, one$formula, one$family, commandArgs(TRUE)[-1])
  ours <- fit$parameters[match(rownames(theirs), fit$parameters$name), ]

  cat(sprintf("%-13s %5d %8d %8.2f %16.2f %12.1e  %s\n",
              one$name, fit$rows_used, nrow(fit$parameters) + NROW(fit$effects), fit$seconds,
              max(abs(ours$mean - theirs[, 1]) / theirs[, 2]), max(ours$mcse / ours$sd),
              paste(c(fit$model_warnings, fit$warnings), collapse = "; ")))
}
