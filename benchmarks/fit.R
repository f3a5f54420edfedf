# Times one workload in R, for speed.py and scale.py: Rscript fit.R FOLDER
arguments <- commandArgs(TRUE)
job <- jsonlite::read_json(file.path(arguments[1], "job.json"), simplifyVector = TRUE)

read_frame <- function(name) {
  spec <- job$frames[[name]]
  source <- file(file.path(arguments[1], name), "rb")
  on.exit(close(source))
  columns <- lapply(spec$columns, function(column) {
    values <- readBin(source, "double", spec$rows)
    levels <- spec$levels[[column]]
    if (!is.null(levels)) values <- levels[values + 1]
    if (column %in% spec$factors) factor(values, levels) else values
  })
  as.data.frame(setNames(columns, spec$columns))
}
data <- read_frame("data")
options <- job$options

suppressMessages(library(earth))
base::options(warn = -1)  # of separated classes
if (is.character(data$y)) data$y <- factor(data$y)
if (!is.null(options$weights)) options$weights <- data[[options$weights]]
if (!is.null(options$glm)) options$glm <- list(family = get(options$glm))
options$r_seed <- NULL
names(options) <- gsub("_", ".", names(options))
work <- function() {
  set.seed(1)
  do.call(earth, c(list(as.formula(job$formula), data = quote(data)), options))
}
model <- NULL
if (!is.null(job$frames$newdata)) {
  model <- work()
  newdata <- read_frame("newdata")
  work <- function() predict(model, newdata)
}

# The best of as many runs as fit in the budget, and at least one.
times <- c()
while (!length(times) || (sum(times) < job$budget && length(times) < 30)) {
  start <- Sys.time()
  result <- work()
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
if (is.null(model)) model <- result
peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
cat(jsonlite::toJSON(auto_unbox = TRUE, digits = NA, list(
  seconds = min(times), gcv = model$gcv, terms = length(model$selected.terms),
  peak = 1024 * as.numeric(gsub("\\D", "", peak))
)))
