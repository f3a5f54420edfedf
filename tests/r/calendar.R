# Records lubridate's parts of dates. Run from the repository root: Rscript tests/r/calendar.R
suppressMessages(library(lubridate))
invisible(Sys.setlocale("LC_TIME", "C"))
set.seed(1)
edges <- as.numeric(as.POSIXct(tz = "UTC", c(
  "1900-03-01 00:00", "1970-01-01 00:00", "2000-03-01 00:00", "2021-01-01 00:00",
  "2024-03-10 07:00", "2024-03-31 01:00", "2024-10-27 01:00", "2024-11-03 06:00"
)))
seconds <- c(outer(edges, c(-3600, -1, 0, 3600), "+"), round(runif(28, -1e9, 2.1e9)))
calls <- c(
  "year(d)", "month(d)", "mday(d)", "wday(d)", "yday(d)", "hour(d)", "wday(d, week_start = 1)",
  "month(d, label = TRUE)", "wday(d, TRUE, FALSE, 3)"
)
parts <- function(zone) {
  d <- as.POSIXct(seconds, origin = "1970-01-01", tz = zone)
  sapply(calls, simplify = FALSE, function(call) {
    value <- eval(str2lang(call))
    list(values = as.integer(value), levels = as.character(levels(value)))
  })
}
zones <- c("UTC", "Europe/Paris", "America/New_York", "Asia/Kolkata")
jsonlite::write_json(
  list(seconds = seconds, zones = sapply(zones, parts, simplify = FALSE)),
  "tests/r/calendar.json",
  digits = NA
)
