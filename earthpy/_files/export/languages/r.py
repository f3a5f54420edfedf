"""A scoring rule as R."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import Rule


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
    }
)  # fmt: skip


def r(rule: Rule) -> str:
    """Return an R function of a data frame. R's own %% differs from NumPy's at the edges."""
    names = rule.identifiers
    write = Printer(
        "R", _TEMPLATES, lambda tree: names[tree.value], _r_text,
        lambda tree: tree.value.hex() if tree.operation == "exact" else repr(tree.value),
        variable=lambda k: f"v{k}", between="\n    ",
    )  # fmt: skip
    valid, *scores = write(rule.valid, *rule.scores.values())
    lines = ["predict_earth <- function(data) suppressWarnings({"]
    if names:
        lines.append(f"  stopifnot(c({', '.join(map(_r_text, names))}) %in% names(data))")
    for name, tree in rule.inputs.items():
        mode = "character" if tree.kind == "text" else "numeric"
        lines.append(f"  {names[name]} <- as.{mode}(as.vector(data[[{_r_text(name)}]]))")
    lines += [f"  {own.name} <- ({own.code.text})" for own in write.definitions]
    lines += [f"  valid <- rep(TRUE, nrow(data)) & ({valid})", "  scores <- list()"]
    for name, score in zip(rule.scores, scores, strict=True):
        lines += ["  score <- (", f"    {score}", "  )"]
        lines.append(f"  scores[[{_r_text(name)}]] <- ifelse(valid, score, NA_real_)")
    result = "  scores[[1]]" if len(scores) == 1 else "  do.call(cbind, scores)"
    return "\n".join([*lines, result, "})\n"])
