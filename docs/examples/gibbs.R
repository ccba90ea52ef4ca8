# E[XY] of a bivariate normal with correlation 0.5, by Gibbs sampling on closed loops from `cud`.
rho <- 0.5
replicates <- 32

command <- paste("cud points matrix-f4:6 --dim 2 --closed --steps-per-point 2 --replicates", replicates)
rows <- as.matrix(read.csv(pipe(command), header = FALSE))
weights <- rows[, 1]
normals <- qnorm(rows[, -1]) * sqrt(1 - rho^2)

estimate <- function(steps) {
  y <- total <- 0
  for (i in steps) {
    x <- rho * y + normals[i, 1]
    y <- rho * x + normals[i, 2]
    total <- total + weights[i] * x * y
  }
  total / sum(weights[steps])
}

estimates <- apply(matrix(seq_along(weights), ncol = replicates), 2, estimate)
cat(sprintf("%.6f +- %.6f\n", mean(estimates), sd(estimates) / sqrt(replicates)))
