# Records mgcv's Tweedie densities, and the likeliest power of two GLMs. Run from the repository
# root: Rscript tests/r/tweedie.R
library(mgcv)
grid <- expand.grid(power = c(1.01, 1.1, 1.5, 1.9, 1.99), phi = c(0.002, 0.03, 0.3, 1, 5, 200))
grid$log_density <- mapply(function(p, phi) ldTweedie(1, 1, p, phi)[1], grid$power, grid$phi)

motor <- read.csv("data/motorins.csv")
plain <- gam(Payment ~ Kilometres + Zone + Bonus + offset(log(Insured)), tw(), motor, method = "ML")

# A weight divides the dispersion, so this profile is worked out from the density itself.
set.seed(1)
rows <- data.frame(x = round(runif(300), 3), w = round(runif(300, 0.1, 3), 2))
rows$y <- signif(mapply(rTweedie, exp(5 + rows$x), 1.35, 60 / rows$w), 5)
profile <- function(p) {
  fit <- glm(y ~ x, Tweedie(p, "log"), rows, weights = w, control = list(epsilon = 1e-12))
  likelihood <- function(rho) {
    sum(mapply(function(y, mu, w) ldTweedie(y, mu, p, exp(rho) / w)[1], rows$y, fitted(fit), rows$w))
  }
  optimize(likelihood, c(1, 7), maximum = TRUE, tol = 1e-5)$objective
}
weighted <- optimize(profile, c(1.1, 1.8), maximum = TRUE, tol = 1e-4)$maximum
found <- list(densities = grid, offset = plain$family$getTheta(TRUE), rows = rows, weighted = weighted)
jsonlite::write_json(found, "tests/r/tweedie.json", digits = I(12), auto_unbox = TRUE,
                     dataframe = "columns")
