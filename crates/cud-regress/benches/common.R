# What the benchmarks share. They need `cud` on the PATH, the R package jsonlite, and GNU time.

# The whole command, with reading the file. It adds `seconds` and `megabytes` to the JSON.
run_cud <- function(data, formula, family = "gaussian", flags = NULL) {
  file <- tempfile(fileext = ".csv")
  usage <- tempfile()
  write.csv(data, file, row.names = FALSE)

  command <- c("cud", "regress", file, "--family", family, "--json", "--formula", shQuote(formula), flags)
  printed <- system2("env", c("time", "-f", "'%e %M'", "-o", usage, command), stdout = TRUE, stderr = FALSE)
  usage <- scan(usage, quiet = TRUE)
  c(jsonlite::fromJSON(printed), seconds = usage[1], megabytes = usage[2] / 1000)
}

# Factors become text that sorts alike in R and in cud, and is not taken for numbers.
data_set <- function(name, package) {
  data <- as.data.frame(get(data(list = name, package = package, envir = environment())))
  data[] <- lapply(data, function(column) {
    if (is.factor(column)) sprintf("L%03d", as.integer(column)) else column
  })
  data
}

r_family <- function(family) {
  switch(family, gaussian = gaussian(), logit = binomial(), probit = binomial("probit"), poisson = poisson())
}

case <- function(package, name, formula, family = "gaussian") {
  list(package = package, name = name, formula = formula, family = family)
}
