# Writes the data sets in this folder. Run from the repository root: Rscript data/export.R
data(ozone1, etitanic, package = "earth")
data(Insurance, package = "MASS")
data(motorins, package = "faraway")
data(credit_data, package = "modeldata")
data(housing, package = "MASS")
gbsg <- survival::gbsg
gbsg$pid <- NULL
motorins$perd <- NULL # which is Payment / Claims

sources <- c(
  ozone1 = "Los Angeles ozone readings for 1976, made available by Leo Breiman; from R's earth package, which took them from the faraway package.",
  etitanic = "Titanic passengers, compiled by Frank Harrell and Robert Dawson; complete cases, from R's earth package.",
  trees = "Black cherry trees (Ryan, Joiner and Ryan 1976); from R's datasets package.",
  mtcars = "Motor Trend road tests of 1974 (Henderson and Velleman 1981); from R's datasets package.",
  iris = "Irises measured by Edgar Anderson (1935; Fisher 1936); from R's datasets package.",
  Insurance = "Car insurance claims of 1973 (Baxter, Coutts and Ross 1980); from R's MASS package.",
  motorins = "Swedish third-party motor insurance in 1977, in the rating cells that had a claim (Hallin and Ingenbleek 1983); from R's faraway package.",
  credit_data = "Loan applicants, from Lluis Belanche by way of Gaston Sanchez; from R's modeldata package, under the MIT licence in credit_data.LICENSE.",
  gbsg = "Node-positive breast cancer, in a trial of the German Breast Cancer Study Group (Schumacher and others 1994; Royston and Altman 2013); from R's survival package.",
  housing = "Satisfaction with housing in Copenhagen (Madsen 1976); from R's MASS package."
)

catalogue <- list()
for (name in names(sources)) {
  frame <- get(name)
  factors <- lapply(Filter(is.factor, frame), function(f) list(levels = levels(f), ordered = is.ordered(f)))
  catalogue[[name]] <- list(source = sources[[name]], factors = factors)
  if (name == "mtcars") {
    frame <- cbind(model = rownames(frame), frame)
    catalogue[[name]]$index <- "model"
  }
  # write.csv keeps 15 digits, which would move some of the ages.
  exact <- function(x) ifelse(as.numeric(as.character(x)) == x, as.character(x), sprintf("%.17g", x))
  frame[] <- lapply(frame, function(x) if (is.double(x)) exact(x) else x)
  write.csv(frame, file.path("data", paste0(name, ".csv")), row.names = FALSE, quote = FALSE)
}
jsonlite::write_json(catalogue, "data/datasets.json", auto_unbox = TRUE, pretty = TRUE)
