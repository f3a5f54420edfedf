# Records R's models for the examples in the earth package's two vignettes, which
# tests/test_ported.py fits in Python. Run from the repository root: Rscript tests/r/ported.R
suppressMessages({library(earth); library(MASS)})
options(warn = -1)
data(ozone1, etitanic)
ldose <- rep(0:5, 2) - 2
sex <- factor(rep(c("male", "female"), each = 6))
numdead <- c(1, 4, 9, 13, 18, 20, 0, 2, 6, 10, 12, 16)
numalive <- 20 - numdead
pair <- cbind(numalive, numdead)
long <- expand.bpairs(data.frame(numalive, numdead, ldose, sex), c("numalive", "numdead"))
logit <- list(family = binomial)
meets <- function(pred, parents, namesx) {
  both <- c(namesx[pred], namesx[parents != 0])
  "age" %in% both && any(c("survived", "parch") %in% both)
}
seeded <- function(model) { set.seed(1); model }
models <- list(
  cbind = earth(cbind(O3, wind) ~ ., ozone1),
  plus = earth(O3 + wind ~ ., ozone1),
  xy = earth(ozone1[, -c(1, 3)], ozone1[, c(1, 3)]),
  binary = earth(survived ~ ., etitanic, glm = logit),
  binary_xy = earth(x = etitanic[, -2], y = etitanic[, 2], glm = logit),
  multinomial = earth(pclass ~ ., etitanic, glm = logit),
  pair = earth(pair ~ sex + ldose, glm = logit),
  probit = earth(numalive + numdead ~ sex + ldose, glm = list(family = binomial(link = probit), maxit = 100)),
  poisson = earth(Claims ~ District + Group + Age + offset(log(Holders)), Insurance, glm = list(family = poisson)),
  gaussian = earth(numdead ~ sex + ldose, glm = list(family = gaussian(link = identity))),
  short = earth(cbind(numalive, numdead) ~ ldose + sex, glm = logit, linpreds = TRUE, thresh = 0, penalty = -1),
  long = earth(numalive ~ ldose + sex, long, glm = logit),
  linear_height = earth(Volume ~ ., trees, linpreds = "Height"),
  linear_second = earth(Volume ~ ., trees, linpreds = 2),
  linear_both = earth(Volume ~ ., trees, linpreds = c("Height", "Girth")),
  no_height = earth(Volume ~ ., trees, allowed = function(degree, pred, parents) pred != 2),
  minus = earth(Volume ~ . - Height, trees),
  lone_humidity = earth(O3 ~ ., ozone1, degree = 2, allowed = function(degree, pred, parents)
    degree < 2 || !(pred == 3 || parents[3])),
  one_pair = earth(O3 ~ ., ozone1, degree = 2, allowed = function(degree, pred, parents)
    degree < 2 || (pred %in% 3:4 && !any(parents[-(3:4)]))),
  never = earth(sex ~ ., etitanic, degree = 2, allowed = function(degree, pred, parents, namesx)
    degree < 2 || !meets(pred, parents, namesx)),
  only = earth(sex ~ ., etitanic, degree = 2, allowed = function(degree, pred, parents, namesx)
    degree < 2 || meets(pred, parents, namesx)),
  root = earth(O3^(1/3) ~ ., ozone1, degree = 2),
  folds = seeded(earth(survived ~ ., etitanic, degree = 2, nfold = 5, keepxy = TRUE)),
  by_cv = seeded(earth(survived ~ ., etitanic, degree = 2, pmethod = "cv", ncross = 3, nfold = 5)),
  halves = seeded(earth(mpg ~ ., mtcars, ncross = 10, nfold = 2, keepxy = TRUE)),
  three = earth(Volume ~ ., trees, nprune = 3, penalty = -1),
  spread = seeded(earth(O3 ~ temp, ozone1, nfold = 10, ncross = 30, varmod.method = "lm"))
)
jsonlite::write_json(lapply(models, function(m) list(
  terms = I(rownames(m$coefficients)), coef = I(as.vector(t(if (is.null(m$glm.list)) m$coefficients else m$glm.coefficients))), gcv = m$gcv,
  cv_rsq = I(as.numeric(tail(m$cv.rsq.tab, 1))), by_gcv = I(as.numeric(m$backward.selected.terms)),
  varmod = I(if (is.null(m$varmod)) numeric() else unname(coef(m$varmod)))
)), "tests/r/ported.json", digits = I(11), auto_unbox = TRUE)
