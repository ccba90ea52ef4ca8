# E[XY] of a bivariate normal with correlation 0.5, by Gibbs sampling on points from `cud`.
rho <- 0.5
replicates <- 20

command <- paste("cud points matrix-f4:6 --dim 2 --replicates", replicates)
normals <- qnorm(as.matrix(read.csv(pipe(command), header = FALSE))) * sqrt(1 - rho^2)

estimate <- function(rows) {
  y <- total <- 0
  for (i in rows) {
    x <- rho * y + normals[i, 1]
    y <- rho * x + normals[i, 2]
    total <- total + x * y
  }
  total / length(rows)
}

estimates <- apply(matrix(seq_len(nrow(normals)), ncol = replicates), 2, estimate)
cat(sprintf("%.5f +- %.5f\n", mean(estimates), sd(estimates) / sqrt(replicates)))
