# Saves models as R users do, with R's predictions, for the tests of read_rds. Run from the
# repository root: Rscript tests/r/save_models.R
suppressMessages({library(earth); library(mda); library(MASS)})
data(ozone1, etitanic)
few <- etitanic[seq(1, nrow(etitanic), 5), ]
halve <- function(x) x / 2
set.seed(1)
models <- list(
  formula = list("etitanic", earth(survived ~ pclass * sex + poly(age, 2) + factor(sibsp) + log1p(parch),
                                   few, degree = 2, thresh = 0, pmethod = "none")),
  logistic = list("etitanic", earth(sex ~ ., few, degree = 2, glm = list(family = binomial(link = probit)))),
  classes = list("iris", earth(Species ~ ., iris)),
  several = list("trees", earth(Volume + Height ~ Girth, trees)),
  offset = list("Insurance", earth(Claims ~ District + Group + Age + offset(log(Holders)), Insurance, glm = list(family = poisson))),
  own = list("trees", earth(log(Volume) ~ halve(Girth) + Height, trees)),
  xy = list("etitanic", earth(few[, -2], few[, 2], degree = 2)),
  variance = list("trees", earth(Volume ~ ., trees, nfold = 3, ncross = 3, varmod.method = "lm")),
  hinges = list("ozone1", earth(O3 ~ temp, ozone1[1:120, ], nfold = 3, ncross = 3, varmod.method = "x.earth")),
  mars = list("trees", mars(trees[, 1:2], trees[, 3], degree = 2))
)
expected <- lapply(names(models), function(name) {
  model <- models[[name]][[2]]
  rows <- get(models[[name]][[1]])[2 * (1:15), ]
  saveRDS(model, file.path("tests/r/models", paste0(name, ".rds")), compress = if (name == "mars") "gzip" else "xz")
  values <- if (name == "mars") predict(model, rows[, 1:2]) else if (is.null(model$varmod))
    predict(model, rows, type = "response") else predict(model, rows, interval = "pint")
  list(name = name, data = models[[name]][[1]], predict = as.vector(t(as.matrix(values))), gcv = model$gcv)
})
jsonlite::write_json(expected, "tests/r/models.json", digits = I(13), auto_unbox = TRUE)


# With these levels, other contrasts give their columns the names of the default ones.
coded <- data.frame(f = factor(rep(0:2, 12)), y = rep(c(0, 2, 0.5), 12) + sin(1:36) / 10)
for (contrast in c("sum", "helmert")) {
  options(contrasts = c(paste0("contr.", contrast), "contr.poly"))
  saveRDS(earth(y ~ f, coded), paste0("tests/r/models/", contrast, ".rds"), compress = "xz")
}
saveRDS(earth(coded["f"], coded$y), "tests/r/models/helmert_xy.rds", compress = "xz")
