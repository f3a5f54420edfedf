# Records what R computes, for the tests to compare with. Run from the repository root:
#   Rscript tests/r/record.R
# It needs the R packages earth, mda, mgcv, MASS and jsonlite.
suppressMessages({library(earth); library(mda); library(mgcv); library(MASS); library(jsonlite)})
options(warn = -1)
data(ozone1, etitanic)

save <- function(name, x) {
  write_json(x, file.path("tests/r", paste0(name, ".json")), digits = I(12), auto_unbox = TRUE, na = "null")
}
flat <- function(x) I(as.vector(t(as.matrix(x))))  # row by row
some <- function(x) { x <- as.matrix(x); flat(x[1 + (0:7 * (nrow(x) - 1)) %/% 7, , drop = FALSE]) }
weights_for <- function(data) 1 + (seq_len(nrow(data)) * 7) %% 5

# Calls R's earth with earthpy's spelling of the options.
run <- function(case) {
  args <- case$args
  if (!is.null(args$r_seed)) set.seed(args$r_seed)
  args$r_seed <- NULL
  if (!is.null(args$glm)) {
    family <- get(args$glm$family)
    args$glm <- list(family = do.call(family, args$glm[names(args$glm) != "family"]))
  }
  names(args) <- sub("^(auto|adjust|scale|force)", "\\U\\1", gsub("_", ".", names(args)), perl = TRUE)
  names(args) <- sub("^(.)([A-Z]+)", "\\1\\L\\2", names(args), perl = TRUE)
  data <- get(case$data)
  if (isTRUE(case$weighted)) args$weights <- weights_for(data)
  if (!is.null(args$subset)) args$subset <- args$subset + 1
  do.call(earth, c(list(as.formula(case$formula), data = data), args))
}
case <- function(data, formula, ..., weighted = FALSE) {
  list(data = data, formula = formula, args = c(list(...), list(trace = 0)), weighted = weighted)
}
core <- function(m) {
  list(namesx = I(colnames(m$dirs)), forward = I(rownames(m$dirs)), termcond = m$termcond,
       terms = I(rownames(m$coefficients)), coefficients = flat(m$coefficients),
       rss_per_subset = I(m$rss.per.subset), gcv = m$gcv, grsq = m$grsq)
}
record <- function(name, cases, extra = function(m, case) NULL) {
  save(name, lapply(cases, function(case) { m <- run(case); c(case, core(m), extra(m, case)) }))
}
text <- function(m, ...) {
  m$call <- quote(earth(x))
  paste(capture.output(print(summary(m, ...)))[-(1:2)], collapse = "\n")
}
family <- function(name, ...) list(family = name, ...)

record("fits", c(
  lapply(list(list(), list(degree = 2), list(degree = 3, nk = 41, fast_k = 6, fast_beta = 0),
              list(degree = 2, minspan = -3), list(minspan = 2, endspan = 3, thresh = 0),
              list(degree = 2, newvar_penalty = 0.1, penalty = 1, nprune = 6),
              list(degree = 2, auto_linpreds = FALSE, adjust_endspan = 1),
              list(degree = 2, linpreds = c("temp", "^v")), list(degree = 2, force_xtx_prune = TRUE),
              list(degree = 2, pmethod = "none"), list(degree = 2, pmethod = "forward"),
              list(degree = 2, pmethod = "seqrep"), list(degree = 2, pmethod = "exhaustive"),
              list(subset = seq(0, 329, 2)), list(nk = 2)),
         function(args) do.call(case, c(list("ozone1", "O3 ~ ."), args))),
  list(case("trees", "Volume ~ ."), case("mtcars", "mpg ~ .", nk = 200, thresh = 1e-9),
       case("etitanic", "survived ~ .", degree = 2, auto_linpreds = FALSE),
       case("trees", "Volume ~ .", weighted = TRUE), case("trees", "Volume ~ .", force_weights = TRUE),
       case("iris", "Sepal.Length ~ .", degree = 2, weighted = TRUE),
       case("mtcars", "cbind(mpg, qsec) ~ .", weighted = TRUE),
       case("trees", "Volume ~ .", weights = rep(3, 31), force_weights = TRUE),
       case("ozone1", "O3 + wind ~ .", wp = c(1, 9)), case("ozone1", "cbind(O3, ibt) ~ .", scale_y = TRUE),
       case("iris", "Species ~ .", degree = 2), case("etitanic", "sex ~ ."),
       case("etitanic", "age > 30 ~ sibsp + parch + pclass"),
       case("trees", "Volume ~ Girth + offset(Height / 10)"))
), function(m, case) {
  importance <- evimp(m, trim = FALSE)
  list(predict = some(predict(m, get(case$data))), leverages = some(m$leverages),
       importance = I(sub("-unused", "", rownames(importance))), nsubsets = flat(importance[, "nsubsets"]),
       importance_rss = if (nrow(importance) > 1) flat(importance[, "rss"]) else NA)
})

designs <- list(
  etitanic = c("sex / age", "age:sex + age:pclass", "sex:age + sex:pclass", "age + sex:pclass",
    "age %in% sex", "(pclass + sex + age)^2 - sex:age", "pclass * sex * age", ". - age + log(age)", ".^2",
    "scale(age) + poly(age, 3) + poly(sibsp, 2, raw = TRUE)", "cut(age, 3) + cut(age, c(0, 10.5, 100))",
    "ordered(parch) + factor(sibsp / 2) + as.factor(parch > 0)", "I(age %% 2) + I(age %/% 7) + I(-age^2 * 1e-3 + 1e5)",
    "I(age > 1 & sex == 'male') + I(!(parch %in% c(1, 2))) + I(sibsp %in% 1:3 | age <= 2)",
    "ifelse(sex == 'male', age, -1) + pmin(age, 30) + pmax(sibsp, parch, 1) + round(age / 7, 1)",
    "log(age, 2) + log10(age) + log1p(parch) + sqrt(age) + exp(-age / 50) + abs(age - 30) + sin(2 * pi * age / 12)",
    "as.numeric(pclass) + relevel(pclass, '3rd') + cbind(age, sibsp) + I(age - mean(age))",
    "factor(sibsp, levels = c(8, 0:5)) + age:sibsp:sex", "sex + age - 1"),
  Insurance = c("Age + Group + District", "Group:District + Holders")
)
save("designs", unlist(recursive = FALSE, lapply(names(designs), function(name) lapply(designs[[name]], function(right) {
  formula <- paste(if (name == "etitanic") "survived" else "Claims", "~", right)
  x <- model.matrix(as.formula(formula), get(name))
  x <- x[, colnames(x) != "(Intercept)", drop = FALSE]
  list(data = name, formula = formula, names = I(colnames(x)), rows = some(x))
}))))

record("glms", list(
  case("etitanic", "survived ~ .", degree = 2, glm = family("binomial")),
  case("etitanic", "survived ~ .", glm = family("binomial", link = "probit"), weighted = TRUE),
  case("etitanic", "sex ~ .", glm = family("quasibinomial", link = "cloglog")),
  case("etitanic", "pclass ~ .", glm = family("binomial")),
  case("Insurance", "cbind(Claims, Holders - Claims) ~ District + as.numeric(Age) + as.numeric(Group)",
       glm = family("binomial"), weighted = TRUE),
  case("Insurance", "Claims ~ District + Group + Age + offset(log(Holders))", glm = family("poisson")),
  case("ozone1", "O3 ~ temp + ibh", glm = family("poisson", link = "sqrt"), weighted = TRUE),
  case("ozone1", "O3 ~ temp + ibh", glm = family("quasipoisson")),
  case("ozone1", "O3 ~ temp + ibh", glm = family("Gamma")),
  case("trees", "Volume ~ .", glm = family("Gamma", link = "log"), weighted = TRUE),
  case("trees", "Volume ~ .", glm = family("gaussian", link = "log"), weighted = TRUE),
  case("ozone1", "O3 ~ temp", glm = family("inverse.gaussian")),
  case("ozone1", "O3 ~ temp + ibh", glm = family("negative.binomial", theta = 3))
), function(m, case) {
  data <- get(case$data)
  types <- c("earth", "response", "delever", "deviance", "pearson", "working")
  list(glm_coefficients = flat(m$glm.coefficients), glm_stats = flat(m$glm.stats),
       stderr = I(unname(coef(summary(m$glm.list[[1]]))[, 2])),
       predict = sapply(c("link", "response", "earth"), function(t) some(predict(m, data, type = t)), simplify = FALSE),
       classes = some(predict(m, data, type = "class")), terms_type = some(predict(m, data, type = "terms")),
       resid = sapply(types, function(t) some(resid(m, type = t, warn = FALSE)), simplify = FALSE),
       partial = some(resid(m$glm.list[[1]], type = "partial")))
})

record("crossval", list(
  case("ozone1", "O3 ~ .", nfold = 4, ncross = 2, keepxy = TRUE, r_seed = 1),
  case("trees", "Volume ~ .", nfold = 3, keepxy = TRUE, stratify = FALSE, r_seed = -7, weighted = TRUE),
  case("ozone1", "O3 ~ .", degree = 2, nfold = 3, ncross = 2, pmethod = "cv", r_seed = 2),
  case("ozone1", "O3 + wind ~ temp + doy", wp = c(1, 4), nfold = 3, keepxy = TRUE, r_seed = 3),
  case("etitanic", "survived ~ .", glm = family("binomial"), nfold = 4, r_seed = 4),
  case("etitanic", "pclass ~ .", glm = family("binomial"), nfold = 3, r_seed = 5),
  case("ozone1", "O3 ~ temp + ibh", glm = family("poisson"), nfold = 3, nprune = 3, r_seed = 6),
  case("Insurance", "cbind(Claims, Holders - Claims) ~ as.numeric(Age) + as.numeric(Group)",
       glm = family("binomial"), nfold = 3, r_seed = 7)
), function(m, case) {
  fields <- Filter(Negate(is.null), m[grep("^cv.*(tab|nterms|nvars)$", names(m))])
  if (!is.null(m$glm.bpairs)) fields$cv.auc.tab <- NULL  # see docs/differences.md
  list(groups = paste(m$cv.groups[, 2] - 1, collapse = ""),
       tables = setNames(lapply(fields, flat), gsub(".", "_", names(fields), fixed = TRUE)))
})

methods <- c("const", "lm", "rlm", "earth", "gam", "power", "power0", "x.lm", "x.rlm", "x.earth")
variance <- function(formula, method, ...) {
  case("ozone1", formula, varmod_method = method, nfold = 4, ncross = 3, r_seed = 1, ...)
}
record("variance", c(lapply(methods, variance, formula = "O3 ~ temp + ibh"), list(
  variance("O3 ~ temp", "x.gam"), variance("O3 ~ temp", "lm", varmod_exponent = 0.5),
  variance("O3 ~ temp", "lm", varmod_conv = -2, varmod_clamp = 0.8), variance("O3 ~ temp", "lm", weighted = TRUE),
  variance("O3 ~ temp", "earth", varmod_minspan = 40)
)), function(m, case) {
  list(min_sd = m$varmod$min.sd, iters = m$varmod$iters, abs_resids = some(m$varmod$abs.resids),
       intervals = sapply(c("pint", "cint", "se", "abs.residual"),
                          function(kind) some(if (grepl("int", kind)) predict(m, interval = kind, level = 0.9) else predict(m, interval = kind)), simplify = FALSE),
       standardized = some(resid(m, type = "standardize")),
       holdout = if (case$args$varmod_method == "x.gam") NA else paste(capture.output(summary(m, newdata = ozone1[101:250, ])), collapse = "\n"))
})

record("texts", list(
  case("trees", "Volume ~ ."), case("ozone1", "O3 ~ .", degree = 2), case("ozone1", "O3 ~ dpg", minspan = -4),
  case("mtcars", "mpg ~ .", pmethod = "forward", nprune = 2), case("ozone1", "O3 ~ .", nk = 1),
  case("etitanic", "survived ~ .", degree = 2, glm = family("binomial"), nfold = 3, r_seed = 1),
  case("etitanic", "pclass ~ .", nfold = 3, r_seed = 1), case("trees", "Volume ~ .", weighted = TRUE),
  case("ozone1", "O3 ~ .", pmethod = "cv", nfold = 3, r_seed = 1),
  variance("O3 ~ temp", "lm"), variance("O3 ~ temp", "const")
), function(m, case) {
  styles <- c("h", "pmax", "max", "C", if (max(rowSums(m$dirs != 0)) < 2 && all(m$dirs < 2)) "bf")
  list(summary = text(m), summary_max = text(m, style = "max", decomp = "none"),
       print = paste(capture.output(print(m)), collapse = "\n"),
       format = sapply(styles, function(s) paste(format(m, style = s), collapse = ""), simplify = FALSE))
})

m <- earth(O3 ~ ., data = ozone1, degree = 2)
no_humidity <- function(degree, pred, parents, namesx) degree == 1 || !(namesx[pred] == "humidity" || parents[3])
dropped <- drop1(earth(survived ~ ., data = etitanic, degree = 2), warn = FALSE)
short <- data.frame(yes = c(1, 0, 2, 3), no = c(2, 0, 0, 1), dose = c(3, 2, 1, 2.5))
long <- function(sort) { capture.output(d <- expand.bpairs(yes + no ~ ., short, sort = sort)); as.list(d) }
save("methods", list(
  allowed = core(earth(O3 ~ ., data = ozone1, degree = 2, allowed = no_humidity)),
  update_formula = core(update(m, formula = O3 ~ . - temp)), update_nprune = core(update(m, nprune = 8)),
  update_penalty = core(update(m, penalty = 1, ponly = TRUE)),
  update_data = core(update(m, data = ozone1[1:200, ], penalty = -1, nprune = 9, ponly = TRUE)),
  drop1 = list(names = rownames(dropped), df = dropped$Df, gcv = dropped$AIC), extractaic = extractAIC(m),
  long = long(FALSE), long_sorted = long(TRUE),
  shuffle = { set.seed(42); sample(70000)[c(1:5, 69996:70000)] - 1 }
))

flowers <- iris[-(1:20), ]
discriminant <- function(f) {
  list(values = I(unname(f$values[seq_len(f$dimension)])), explained = I(unname(f$percent.explained)),
       means = flat(f$means), confusion = flat(unclass(f$confusion)), coef = flat(coef(f)),
       variates = some(predict(f, flowers, type = "variates")), posterior = some(predict(f, flowers, type = "posterior")),
       tilted = some(predict(f, flowers, type = "posterior", prior = c(0.1, 0.1, 0.8), dimension = 1)))
}
halves <- lapply(split(flowers$Sepal.Width, flowers$Species), function(w) diag(2)[1 + (w > median(w)), ])
mixture <- function(...) {
  f <- mda(Species ~ ., flowers, weights = halves, ...)
  c(discriminant(f), list(deviance = f$deviance, sub_prior = unname(unlist(f$sub.prior))))
}
save("discriminant", list(
  linear = discriminant(fda(Species ~ ., flowers)),
  weighted = discriminant(fda(Species ~ ., flowers, weights = weights_for(flowers))),
  earth = discriminant(fda(Species ~ ., flowers, method = earth)),
  earth2 = discriminant(fda(Species ~ ., flowers, method = earth, degree = 2)),
  mda = mixture(), mda_earth = mixture(method = earth, iter = 2)
))

smooth <- gam(O3 ~ s(temp) + s(ibh) + s(dpg), data = ozone1)
set.seed(1)
limits <- predict(earth(Volume ~ Girth, trees, nfold = 3, ncross = 3, varmod.method = "gam"),
                  data.frame(Girth = c(8.3, 12, 20)), interval = "pint")
save("smooth", list(fitted = some(fitted(smooth)), edf = sum(smooth$edf), half_widths = limits$upr - limits$fit))

# The numbers in R's plots, read back from the device's display list.
drawn <- function(draw) {
  pdf(NULL)
  on.exit(dev.off())
  dev.control("enable")
  capture.output(draw)
  calls <- Filter(function(item) identical(item[[2]][[1]]$name, "C_plotXY"), recordPlot()[[1]])
  shapes <- lapply(calls, function(item) c(item[[2]][[2]][c("x", "y")], type = item[[2]][[3]]))
  Filter(function(shape) shape$type != "n" && length(shape$x) > 10, shapes)
}
curves <- function(draw) lapply(Filter(function(s) s$type == "l", drawn(draw)), function(s) lapply(s[1:2], some))
points <- function(m, ...) { pdf(NULL); on.exit(dev.off()); lapply(plot(m, ...), function(v) some(sort(v))) }
set.seed(1)
spread <- earth(O3 ~ temp, data = ozone1, nfold = 4, ncross = 3, varmod.method = "lm", keepxy = TRUE)
logistic <- earth(survived ~ ., data = etitanic, degree = 2, glm = list(family = binomial))
heavy <- earth(Volume ~ ., data = trees, weights = weights_for(trees))
logged <- earth(log(Volume) ~ log(Girth) + Height, data = trees)
inner <- logistic$glm.list[[1]]
save("plots", list(
  which = lapply(c(3, 5:9), function(w) points(spread, which = w)),
  versus = lapply(2:4, function(v) points(spread, which = 3, versus = v)),
  standardize = points(spread, which = 3, standardize = TRUE), delever = points(spread, which = 3, delever = TRUE),
  logistic = points(logistic, which = 3), heavy = points(heavy, which = 3),
  smooth = curves(plot(m, which = 3))[[1]], qq = lapply(drawn(plot(m, which = 4))[[1]][1:2], function(v) some(sort(v))),
  glm = list(leverage = some(hatvalues(inner)), pearson = some(rstandard(inner, type = "pearson"))),
  plotmo = curves(plotmo(m, degree2 = FALSE)), partdep = curves(plotmo(m, degree2 = FALSE, pmethod = "partdep")),
  slice = curves(plotmo(logistic, degree1 = "age", degree2 = FALSE, grid.levels = list(sex = "female", pclass = "1st"))),
  logged = curves(plotmo(logged, inverse.func = exp)), density = curves(plotd(logistic))
))
