# Records R's natural splines and its order of text. Run from the repository root:
# Rscript tests/r/habits.R
library(splines)
calls <- c("ns(Girth)", "ns(Girth, 2)", "ns(Girth, df = 5)", "ns(Girth, df = 4, intercept = TRUE)",
           "ns(Girth, knots = c(14, 11))", "ns(log(Girth), 3, Boundary.knots = c(2.3, 2.9))")
new <- data.frame(Girth = c(2, 8.3, 10, 12.9, 17, 20.6, 40))
bases <- lapply(calls, function(call) {
  known <- terms(model.frame(as.formula(paste("~", call, "- 1")), trees))
  basis <- model.matrix(known, model.frame(known, new))
  list(call = call, names = I(colnames(basis)), basis = unname(basis[, , drop = FALSE]))
})
icuSetCollate(locale = "en_US")
words <- c("USA", "non-USA", "b", "B", "a b", "ab", "a-c", "a_d", "a.e", "_x", "10", "9", "<5", ">5",
           "(none)", "\u00e9", "E", "e", "f", "Ab", "aB", "Zoo", "$1", "+1", "-1")
jsonlite::write_json(list(new = new$Girth, bases = bases, sorted = sort(words)),
                     "tests/r/habits.json", digits = I(12), auto_unbox = TRUE)
