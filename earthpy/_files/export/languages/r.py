"""A scoring rule as R."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import Rule


def _r_text(text: str) -> str:
    escaped = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{{{ord(c):x}}}" for c in text)
    return '"' + "".join(escaped) + '"'


def r(rule: Rule) -> str:
    """Return an R function of a data frame."""
    names = rule.identifiers
    templates = (
        INFIX
        | functions(f"{COMMON} {INVERSE_TRIG} abs log round gamma lgamma pnorm qnorm")
        | {
            "same": "{0} == {1}",
            "and": "{0} & {1}",
            "or": "{0} | {1}",
            "not": "!{0}",
            "nan": "NA",
            "present": "!is.na({0})",
            "where": "ifelse({0}, {1}, {2})",
            "hinge": "pmax(0, {0})",
            "^": "({0})^({1})",
            "ceil": "ceiling({0})",
            "atan2": "atan2({0}, {1})",
            "eta": "eta",
        }
    )
    write = Printer("R", templates, lambda tree: names[str(tree.value)], _r_text)
    lines = ["predict_earth <- function(data) {"]
    if names:
        lines.append(f"  stopifnot(c({', '.join(map(_r_text, names))}) %in% names(data))")
    for name, tree in rule.inputs.items():
        mode = "character" if tree.kind == "text" else "numeric"
        lines.append(f"  {names[name]} <- as.{mode}(data[[{_r_text(name)}]])")
    lines += [
        f"  valid <- {write(rule.valid) if rule.valid else 'rep(TRUE, nrow(data))'}",
        "  scores <- list()",
    ]
    for name, linear in rule.linear.items():
        lines += ["  eta <- (", "    " + write(linear, "\n    "), "  )"]
        lines.append(f"  scores[[{_r_text(name)}]] <- ifelse(valid, {write(rule.link)}, NA)")
    return "\n".join(
        [*lines, "  scores[[1]]" if len(rule.linear) == 1 else "  do.call(cbind, scores)", "}\n"]
    )
