# Times a Gibbs step of the paper's Boston regression in MCMCpack, and then ours.
# Run it from the root of the repository. Arguments, such as `--simd avx2`, go to `cargo xtask bench`.
suppressMessages(library(MCMCpack))

steps <- 1e5
boston <- read.csv("fixtures/boston.csv")
formula <- log(MEDV) ~ CRIM + ZN + INDUS + CHAS + I(NOX^2) + I(RM^2) + AGE + log(DIS) + log(RAD) +
  TAX + PTRATIO + B + log(LSTAT)

their_seconds <- function() {
  run <- system.time(MCMCregress(formula, boston, burnin = 0, mcmc = steps, B0 = 1 / 100, c0 = 5, d0 = 0.01))
  run[["elapsed"]]
}
theirs <- 1e9 * min(replicate(4, their_seconds())) / steps

benchmark <- "boston/one-thread"
printed <- system2("cargo", c("xtask", "bench", commandArgs(trailingOnly = TRUE), benchmark), stdout = TRUE)
row <- grep(paste0("^", benchmark, " +[0-9.]+$"), printed, value = TRUE)
ours <- as.numeric(sub(benchmark, "", row))

cat(grep("^SIMD level", printed, value = TRUE), "\n")
cat(sprintf("A step takes %.0f ns; in MCMCregress of MCMCpack %s, %.0f ns; %.0f times as long\n",
            ours, packageVersion("MCMCpack"), theirs, theirs / ours))
