"""A reader of a short model's page, who knows only what its legend says."""

import json
import re
from decimal import Decimal

import numpy as np
import pandas as pd
from scipy.stats import norm

QUOTED = r'"(?:[^"\\]|\\.)*"'
FUNCTIONS = {"log": np.log, "log10": np.log10, "sqrt": np.sqrt, "abs": np.abs, "np": np}


def split(text, separator):
    """Split `text`, but not inside quotes."""
    return re.findall(rf'(?:^|{separator})((?:{QUOTED}|(?!{separator})[^"])+)', text)


def number(text):
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return (pd.Timestamp(text) - pd.Timestamp(0)) / pd.Timedelta(days=1)
    return float(text.removesuffix(" days").replace(",", ""))


def column(name, frame):
    if name not in frame:
        return np.asarray(eval(name, FUNCTIONS | {"I": lambda x: x}, dict(frame.items())), float)
    values = frame[name] - pd.Timestamp(0) if frame[name].dtype.kind == "M" else frame[name]
    return np.asarray(values / pd.Timedelta(days=1) if values.dtype.kind == "m" else values, float)


def is_level(values, text):
    if text in ("yes", "no") and values.dtype.kind in "bif":
        return values == (text == "yes")
    return values.astype(str) == (json.loads(text) if text[0] == '"' else text)


def phrase_value(text, frame):
    """Return what one phrase counts as on each row. It is NaN where its variable is missing."""
    if found := re.fullmatch(r"(\S+) is missing", text):
        return frame[found[1]].isna().to_numpy(float)
    if found := re.fullmatch(
        r"(.+) is (.+?)(?: to (.+))? \(fading to 0 at (.+) and (.+?)( on the scale of .+)?\)", text
    ):
        name, low, high, start, end, scale = found.groups("")
        up = phrase_value(f"{name} rises from {start} to {low}{scale}", frame)
        return np.minimum(
            up, phrase_value(f"{name} falls from {end} to {high or low}{scale}", frame)
        )
    if found := re.fullmatch(r"(\S+) is (not )?(.+)", text):
        values = frame[found[1]]
        hits = sum(is_level(values, level) for level in split(found[3], "(?:, | or )"))
        return np.where(values.isna(), np.nan, 1 - hits if found[2] else hits)
    if found := re.fullmatch(r"(\S+) \((.+: .+)\)", text):
        pairs = (pair.rsplit(": ", 1) for pair in split(found[2], "; "))
        return sum(is_level(frame[found[1]], level) * float(v) for level, v in pairs).to_numpy()
    if found := re.fullmatch(
        r"(.+) (rises|falls) from (.+) to (.+?)(?: on the scale of (.+))?", text
    ):
        name, way, *ends, scale = found.groups()
        ends = np.array(list(map(number, ends)))
        assert (ends[1] > ends[0]) == (way == "rises")
        start, end = column(scale, pd.DataFrame({name: ends})) if scale else ends
        return np.clip((column(scale or name, frame) - start) / (end - start), 0, 1)
    if found := re.fullmatch(r"each (\S+) of (.+?)(?:(, counted from| above| below) (.+))?", text):
        x = column(found[2], frame) - number(found[4] or "0")
        x = {" above": np.maximum(x, 0), " below": np.maximum(-x, 0)}.get(found[3], x)
        return x / (1 if found[1] in ("unit", "day") else number(found[1]))
    *low, name, sign, cut = re.split(r" ([<>]=?) ", text)
    x, compare = column(name, frame), {"<": np.less, "<=": np.less_equal}
    compare |= {">": np.greater, ">=": np.greater_equal}
    is_true = compare[sign](x, number(cut)) & (compare[low[1]](number(low[0]), x) if low else True)
    return np.where(np.isnan(x), np.nan, is_true)


def term_value(words, frame, legend):
    """Return a term on each row. A gap counts as 0 only if the `legend` says so."""
    said = re.search(r"Where (.+?) is missing, all that is said of it counts as 0", legend)
    gappy, total = split(said[1], "(?:, | or )") if said else [], np.ones(len(frame))
    for text in split(words, " AND ") if words != "(Intercept)" else []:
        value = phrase_value(text, frame)
        is_covered = any(re.search(rf"\b{re.escape(name)}\b", text) for name in gappy)
        total = total * (np.nan_to_num(value) if is_covered else value)
    return total


def tables_of(page):
    """Yield the title, the headings and the rows of each table of terms on a page of text."""
    for block in page.split("\n\n"):
        title, *parts = re.split(r"^[=-]{70,}$", block, flags=re.MULTILINE)
        if not parts or not parts[0].startswith("\nVariable"):
            continue
        start, rows = parts[0].index(" Term"), []
        for line in parts[1].strip("\n").splitlines():
            if line[start : start + 1].strip():
                rows.append(re.split(r" {2,}", line[start:]))
            elif line[start:].strip():  # the words go on
                rows[-1][0] += " " + line[start:].strip()
        yield " ".join(title.split()), rows


def predict_from(page, frame):
    """Work out predictions (rows, responses) from a `page`, and the most that rounding can add."""
    tables, legend, sums, slack = list(tables_of(page)), " ".join(page.split()), [], []
    for _, rows in tables:
        values = np.array([term_value(row[0], frame, legend) for row in rows]).T
        sums.append(values @ [list(map(number, row[1:-1])) for row in rows])
        slack.append(np.abs(values) @ [list(map(half_a_digit, row[1:-1])) for row in rows])
    rule, sums = tables[0][0].split(" = ")[1], np.hstack(sums)
    names = {name: frame[[name]].to_numpy() for name in frame} | {"exp": np.exp, "log": np.log}
    names |= {"pnorm": norm.cdf, "atan": np.arctan, "pi": np.pi, "sqrt": np.sqrt, "sum": sums}
    rule = rule.replace("total of all exp(sum)", "exp(sum).sum(axis=1, keepdims=True)")
    if rule.endswith(order := ", put in rising order"):
        rule, names["sum"] = rule.removesuffix(order), np.sort(sums)
    return eval(rule.replace("^", "**"), names), np.hstack(slack).max(axis=1, keepdims=True)


def half_a_digit(text):
    return 0.5 * 10.0 ** Decimal(text.replace(",", "")).as_tuple().exponent
