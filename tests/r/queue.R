# Records R's models of fourteen useful predictors, for tests/learners/test_r_differences.py.
# Run from the repository root: Rscript tests/r/queue.R
suppressMessages(library(earth))
x <- outer(1:400, sqrt(c(2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43))) %% 1
colnames(x) <- paste0("x", 1:14)
y <- drop(abs(x - 0.5) %*% (24 - 1:14)) + 20 * x[, 1] * x[, 2] + sin((1:400)^2)
models <- list(default = earth(x, y), no_queue = earth(x, y, fast.k = 0),
               products = earth(x, y, degree = 2, fast.k = 0))
jsonlite::write_json(lapply(models, function(m) list(
  forward = rownames(m$dirs), terms = rownames(m$coefficients), gcv = m$gcv
)), "tests/r/queue.json", digits = I(11), auto_unbox = TRUE)
