# Records mgcv's fits for the tests of earthpy.splines. Run from the repository root:
# Rscript tests/r/splines.R
suppressMessages({library(earth); library(mgcv)})
data(ozone1)
cases <- list(
  list("ozone1", "O3 ~ s(temp) + s(ibh) + s(dpg) + wind", FALSE),
  list("ozone1", "log(O3) ~ s(temp, k = 6) + s(vis, k = 5) + s(doy)", TRUE),
  list("ozone1", "O3 ~ s(doy) + s(doy, by = temp)", FALSE),
  list("ozone1", "O3 ~ s(temp, k = 6, fx = TRUE) + s(doy, by = wind, k = 5, fx = TRUE)", FALSE),
  list("trees", "Volume ~ s(Girth) + Height", FALSE),
  list("mtcars", "mpg ~ s(wt, k = 5) + factor(cyl) + offset(-hp / 50)", FALSE)
)
jsonlite::write_json(lapply(cases, function(case) {
  frame <- get(case[[1]])
  frame$w <- if (case[[3]]) 1 + (seq_len(nrow(frame)) * 7) %% 5 else 1
  model <- gam(as.formula(case[[2]]), data = frame, weights = w)
  rows <- 1 + (0:29 * (nrow(frame) - 1)) %/% 29
  fit <- predict(model, frame[rows, ], se.fit = TRUE)
  list(data = case[[1]], formula = case[[2]], weighted = case[[3]], rows = rows - 1, fit = as.vector(fit$fit),
       se = as.vector(fit$se.fit), gcv = unname(model$gcv.ubre), edf = sum(model$edf))
}), "tests/r/splines.json", digits = I(10), auto_unbox = TRUE)
