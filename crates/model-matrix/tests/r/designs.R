# Writes designs.txt: for each formula, the names of R's model matrix and a fingerprint of each column.
data <- read.csv("data.csv", stringsAsFactors = TRUE)
formulas <- c(
  "y ~ poly(x, 3)", "y ~ poly(x, 2, raw = TRUE) * h", "y ~ poly(log(x), degree = 2):g", "y ~ poly(x, 1)",
  "y ~ scale(x) + scale(w)", "y ~ scale(x, center = FALSE) + scale(z, scale = F) + scale(x, 3, 2)",
  "scale(y) ~ I((x - mean(x))/sd(x)) + I(z - mean(w, na.rm = TRUE))", "y ~ scale(scale(x)^2)",
  "y ~ x + offset(log(w)) + offset(z)", "y ~ relevel(g, ref = 'c') + relevel(factor(w), 3)",
  "y ~ log(x, 2) + log(x, base = 3) + sin(2 * pi * x/7)", "y ~ I(x > 3) * z + (z <= 0)",
  "y > 3 ~ I(x >= 3 & !z < 1 | g == 'c') + I(h != 'u')", "y ~ ifelse(z > 0, log(z), 0) + ifelse(x > 3, 'hi', 'lo')",
  "y ~ ifelse(g == 'a', x, 0) + factor(x > 2)", "y ~ pmin(x, 4) + pmax(x - 3, z, 0)",
  "y ~ g/x", "y ~ (g + h)/z", "y ~ g/h/x", "y ~ h + x %in% h", "y ~ g/(x + z) - 1", "y ~ x * z/h",
  "y ~ ((h + x) * z + x)^3", "y ~ (w + z + x + h)^3"
)

fingerprint <- function(column) sprintf("%.12g", sum(column * sqrt(seq_along(column))))
describe <- function(text) {
  frame <- droplevels(model.frame(as.formula(text), data))
  matrix <- model.matrix(as.formula(text), frame)
  columns <- cbind(matrix, model.response(frame), if (is.null(model.offset(frame))) 0 else model.offset(frame))
  paste(text, paste(colnames(matrix), collapse = ";"), paste(apply(columns, 2, fingerprint), collapse = ";"), sep = "\t")
}
writeLines(vapply(formulas, describe, ""), "designs.txt")
