"""A scoring rule as R."""

from collections.abc import Callable

from earthpy._files.export.dates import is_part, zone_key
from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import LongRule, Rule
from earthpy._files.export.tables import TermTables
from earthpy._files.export.tree import Tree


def _r_text(text: str) -> str:
    escaped = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text)
    return '"' + "".join(escaped) + '"'


_TEMPLATES = (
    INFIX
    | functions(f"{COMMON} {INVERSE_TRIG} abs log log2 log10 log1p expm1 round lgamma pnorm qnorm")
    | {
        "same": "{0} == {1}", "among": "{0} == {1}", "among many": "{0} %in% c({1})",
        "and": "{0} & {1}", "or": "{0} | {1}", "not": "!{0}", "true": "TRUE", "false": "FALSE",
        "nan": "NA_real_", "inf": "Inf", "known": "!is.na({0})", "where": "ifelse({0}, {1}, {2})",
        "hinge": "pmax(0, {0})", "clamp": "pmin(pmax({0}, {1}), {2})", "min": "pmin({0}, {1})",
        "max": "pmax({0}, {1})", "^": "({0:b}^{1:b})", "ceil": "ceiling({0})",
        "atan2": "atan2({0}, {1})", "gamma": "ifelse({0:b} == 0, Inf, gamma({0}))",
        "days": "({0} / 86400)", "clock": "clock({0}, {1})", "year": "({0}$year + 1900)",
        "month": "({0}$mon + 1)", "mday": "({0}$mday + 0)", "wday": "({0}$wday + 1)",
        "yday": "({0}$yday + 1)", "hour": "({0}$hour + 0)",
    }
)  # fmt: skip
_DATES = """\
  ahead <- function(offset) { # in seconds, given text such as "+05:30"
    digits <- paste0(gsub("[^0-9]", "", offset), "0000")
    minutes <- 60 * as.numeric(substr(digits, 1, 2)) + as.numeric(substr(digits, 3, 4))
    ifelse(startsWith(offset, "-"), -60, 60) * minutes
  }
  clock <- function(seconds, zone) { # what the clocks of a zone show
    if (grepl("^[A-Za-z]", zone)) as.POSIXlt(.POSIXct(floor(seconds), zone))
    else as.POSIXlt(.POSIXct(floor(seconds) + ahead(zone), "UTC"))
  }
  shown <- function(time) {
    86400 * as.numeric(as.Date(time)) + 3600 * time$hour + 60 * time$min + time$sec
  }
  # Gives seconds since 1970 in UTC. A time without a zone is on the clock of `zone`.
  read_dates <- function(x, zone) {
    if (inherits(x, "POSIXt"))
      return(if (nzchar(zone)) as.numeric(x) else shown(as.POSIXlt(x)))
    text <- if (inherits(x, "Date")) format(x, "%Y-%m-%d") else as.character(x)
    form <- "^([0-9]+-[0-9]+-[0-9]+)[T ]?([0-9]*):?([0-9]*):?([0-9.]*)(Z|[-+][0-9:]+)?$"
    stopifnot("dates must be ISO text" = grepl(form, text) | is.na(text) | text == "")
    field <- function(k) sub(form, paste0("\\\\", k), text)
    amount <- function(k) as.numeric(paste0("0", field(k)))
    day <- as.numeric(as.Date(field(1), "%Y-%m-%d"))
    time <- 86400 * day + 3600 * amount(2) + 60 * amount(3) + amount(4)
    offset <- function(seconds) shown(clock(seconds, zone)) - floor(seconds)
    before <- offset(time - 86400)
    after <- offset(time + 86400)
    is_after <- offset(time - before) != before & offset(time - after) == after
    has_own <- nzchar(zone) & nzchar(field(5))
    time - ifelse(has_own, ahead(field(5)), ifelse(is_after, after, before))
  }"""
_LINKS = """\
grouped <- factors$levels != "-"
counts <- nchar(factors$levels[grouped])
first_digit <- cumsum(counts) - counts + 1
digits <- utf8ToInt(paste(factors$levels[grouped], collapse = "")) - utf8ToInt("0")

# Turns x (inputs, rows) into the sums of terms. Each link has a column of members within rows.
links <- function(x) {
  x <- x[factors$input, , drop = FALSE]
  values <- (x - factors$cut) / factors$width
  values[] <- pmin.int(pmax.int(values, factors$low), factors$high)
  values[grouped, ] <- digits[first_digit + x[grouped, ]]
  gaps <- which(is.na(x))
  values[gaps] <- factors$gap[(gaps - 1) %% nrow(x) + 1]
  products <- 1
  for (k in seq_len(ncol(term_factors)))
    products <- products * values[term_factors[, k], , drop = FALSE]
  do.call(cbind, lapply(seq_len(ncol(coefficients)), function(k)
    as.vector(rowsum(products * coefficients[, k], member))))
}
"""
_BLOCK = 250_000  # values of terms at a time


def _printer(column: Callable[[Tree], str], letter: str) -> Printer:
    return Printer(
        "R", _TEMPLATES, column, _r_text,
        lambda tree: tree.value.hex() if tree.operation == "exact" else repr(tree.value),
        is_costly=is_part, variable=lambda k: f"{letter}{k}", between="\n    ",
    )  # fmt: skip


def _defined(write: Printer) -> list[str]:
    return [f"  {each.name} <- ({each.code.text})" for each in write.definitions]


def r(rule: Rule | LongRule) -> str:
    """Return an R function of a data frame. R's own %% differs from NumPy's at the edges."""
    names = rule.identifiers
    lines = ["function(data) suppressWarnings({"]
    if names:
        lines.append(f"  stopifnot(c({', '.join(map(_r_text, names))}) %in% names(data))")
    lines += [_DATES] * bool(rule.zones)
    for name, tree in rule.inputs.items():
        mode, given = "character" if tree.kind == "text" else "numeric", f"data[[{_r_text(name)}]]"
        read = f"as.{mode}(as.vector({given}))"
        if tree.kind == "date":
            read = f"read_dates({given}, {_r_text(zone_key(name, rule.zones[name]))})"
        lines.append(f"  {names[name]} <- {read}")
    write = _printer(lambda tree: names[tree.value], "v")
    lines += _expressions(rule, write) if isinstance(rule, Rule) else _loop(rule, write)
    result = "  scores[[1]]" if len(rule.scores) == 1 else "  do.call(cbind, scores)"
    function = "\n".join([*lines, result, "})\n"])
    if isinstance(rule, Rule):
        return f"predict_earth <- {function}"
    return f"predict_earth <- local({{\n{_tables(rule.tables)}\n{_LINKS}\n{function}}})\n"


def _expressions(rule: Rule, write: Printer) -> list[str]:
    valid, *scores = write(*rule.row_trees)
    lines = _defined(write)
    lines += [f"  valid <- rep(TRUE, nrow(data)) & ({valid})", "  scores <- list()"]
    for name, score in zip(rule.scores, scores, strict=True):
        lines += ["  score <- (", f"    {score}", "  )"]
        lines.append(f"  scores[[{_r_text(name)}]] <- ifelse(valid, score, NA_real_)")
    return lines


def _loop(rule: LongRule, write: Printer) -> list[str]:
    of_links = _printer(lambda tree: f"link[, {int(tree.value) + 1}]", "w")
    of_means = _printer(lambda tree: f"mean{tree.value}", "z")
    values, means = write(*rule.row_trees), of_links(*rule.means)
    scores, tables = of_means(*rule.scores.values()), rule.tables
    step = max(1, _BLOCK // len(tables.terms))
    return [
        *_defined(write),
        f"  x <- matrix(0, {len(values)}, nrow(data))",
        *(f"  x[{k}, ] <- ({value})" for k, value in enumerate(values, 1)),
        f"  blocks <- split(seq_len(nrow(data)), (seq_len(nrow(data)) - 1) %/% {step})",
        "  link <- do.call(rbind, c(list(coefficients[0, , drop = FALSE]),",
        "    lapply(blocks, function(rows) links(x[, rows, drop = FALSE]))))",
        *_defined(of_links),
        *(
            f"  mean{k} <- colMeans(matrix({mean}, {len(tables.starts) - 1}))"
            for k, mean in enumerate(means)
        ),
        *_defined(of_means),
        "  scores <- list()",
        *(
            f"  scores[[{_r_text(name)}]] <- ({score})"
            for name, score in zip(rule.scores, scores, strict=True)
        ),
    ]


def _tables(tables: TermTables) -> str:
    """Write the numbers as text to scan, which R neither parses nor compiles."""
    count, links = len(tables.terms[0]), len(tables.coefficients[0])
    terms = zip(tables.terms, tables.coefficients, strict=True)
    return "\n".join(
        [
            "factors <- scan(quiet = TRUE, what = list(",
            '  input = 0L, cut = 0, width = 0, low = 0, high = 0, gap = 0, levels = ""), text = "',
            *(
                " ".join([str(f.input + 1), *map(repr, f[1:6]), f.levels or "-"]).replace(
                    "nan", "NA"
                )
                for f in tables.factors
            ),
            '")',
            f"# {count} factors, then a coefficient for each link.",
            f'terms <- matrix(ncol = {count + links}, byrow = TRUE, scan(quiet = TRUE, text = "',
            *(" ".join(map(repr, [*(k + 1 for k in factors), *row])) for factors, row in terms),
            '"))',
            f"term_factors <- terms[, 1:{count}, drop = FALSE]",
            f"coefficients <- terms[, -(1:{count}), drop = FALSE]",
            "member <- findInterval(seq_len(nrow(terms)) - 1,",
            f"  c({', '.join(map(str, tables.starts))}))",
        ]
    )
