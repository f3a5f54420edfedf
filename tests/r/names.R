# Records the names in R earth's interface, which docs/r-to-python.md must cover. Run from the
# repository root: Rscript tests/r/names.R
suppressMessages(library(earth))
data(etitanic, ozone1)
methods <- c(getNamespaceInfo("earth", "S3methods")[, 3], getNamespaceExports("earth"))
own <- function(name) names(formals(get(name, asNamespace("earth"))))
models <- suppressWarnings(list(
  earth(survived ~ ., etitanic, glm = list(family = binomial), nfold = 2, pmethod = "cv", keepxy = TRUE),
  earth(O3 ~ temp + offset(wind), ozone1, weights = vis + 1, wp = 1),
  earth(O3 ~ temp, ozone1, nfold = 2, ncross = 3, varmod.method = "lm")
))
jsonlite::write_json(list(
  arguments = setdiff(unlist(lapply(c("earth.formula", "earth.default", "earth.fit"), own)), "..."),
  fields = unique(unlist(lapply(models, names))),
  functions = sort(unique(methods))
), "tests/r/names.json")
