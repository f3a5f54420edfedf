# Records survival::coxph, survfit and MASS::polr on given terms. Run from the repository root:
# Rscript tests/r/outcomes.R
library(survival)
# tests/outcomes.py adds the same columns.
d <- read.csv("data/gbsg.csv")
row <- seq_len(nrow(d))
d$months <- ceiling(d$rfstime / 90) * 3
d$entry <- floor(d$months * (row %% 4) / 5)
d$w <- 0.5 + (row %% 7) / 3
d$dose <- (row %% 5) / 10
d$few <- pmax(0, 12 - d$nodes)
d$low <- pmax(0, 50 - d$pgr)
new <- d[c(1, 2, 30, 400, 686), ]

cox <- function(left, more = "", weighted = FALSE, times = c(5, 24, 40, 60)) {
  formula <- as.formula(paste(left, "~ few + low + hormon + age", more))
  d$given <- if (weighted) d$w else rep(1, nrow(d))
  environment(formula) <- environment()
  fit <- coxph(formula, d, weights = given, robust = FALSE, model = TRUE, eps = 1e-11)
  curves <- lapply(seq_len(nrow(new)), function(k) survfit(fit, new[k, ], se.fit = FALSE))
  at <- function(name) t(sapply(curves, function(curve) summary(curve, times, extend = TRUE)[[name]]))
  found <- list(
    left = left, more = more, weighted = weighted, times = times, coefficients = unname(coef(fit)),
    loglik = fit$loglik, errors = unname(sqrt(diag(vcov(fit)))), survival = at("surv"),
    cumhaz = at("cumhaz"), median = sapply(curves, function(curve) unname(quantile(curve, 0.5))),
    martingale = unname(residuals(fit))[1:40], harrell = concordance(fit)$concordance
  )
  if (!grepl("entry", left)) {
    found$uno <- concordance(fit, timewt = "n/G2")$concordance
    found$uno_cut <- concordance(fit, timewt = "n/G2", ymax = times[3])$concordance
  }
  if (!weighted) found$scaled_schoenfeld <- unname(apply(residuals(fit, "scaledsch"), 2, sort)[seq(1, 299, 10), ])
  found
}
cases <- list(
  plain = cox("Surv(rfstime, status)", times = c(150, 720, 1200, 1800)),
  ties = cox("Surv(months, status)"),
  strata = cox("Surv(months, status)", "+ strata(meno, grade)"),
  weights = cox("Surv(months, status)", weighted = TRUE),
  offset = cox("Surv(months, status)", "+ offset(dose)"),
  late = cox("Surv(entry, months, status)"),
  everything = cox("Surv(entry, months, status)", "+ strata(meno)", weighted = TRUE)
)
curve <- summary(survfit(Surv(entry, months, status) ~ 1, d), c(6, 24, 60))

polr <- function(more = "", weighted = FALSE) {
  d$given <- if (weighted) d$w else rep(1, nrow(d))
  formula <- as.formula(paste("factor(pmin(nodes, 5)) ~ low + size + hormon", more))
  fit <- suppressWarnings(MASS::polr(formula, d, weights = given, control = list(reltol = 1e-15, maxit = 1000)))
  list(more = more, weighted = weighted, coefficients = unname(coef(fit)), zeta = unname(fit$zeta),
       loglik = -fit$deviance / 2, aic = AIC(fit), probabilities = unname(fitted(fit)[1:5, ]))
}
housing <- MASS::polr(Sat ~ Infl + Type + Cont, MASS::housing, weights = Freq, control = list(reltol = 1e-15))
jsonlite::write_json(
  list(
    cox = cases, kaplan_meier = curve[c("time", "surv", "lower", "upper")],
    polr = list(plain = polr(), weights = polr(weighted = TRUE), offset = polr("+ offset(dose)")),
    housing = list(coefficients = unname(coef(housing)), zeta = unname(housing$zeta), deviance = housing$deviance)
  ),
  "tests/r/outcomes.json", digits = I(12), auto_unbox = TRUE, na = "null"
)
