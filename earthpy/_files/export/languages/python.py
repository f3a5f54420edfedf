"""A scoring rule as Python."""

from collections.abc import Callable

from earthpy._design.calendar import PARTS
from earthpy._files.export.dates import is_part, zone_key
from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import LongRule, Rule
from earthpy._files.export.tables import TermTables
from earthpy._files.export.tree import TRUE, Tree

_TEMPLATES = (
    INFIX
    | functions(f"{COMMON} abs log log2 log10 log1p expm1 ceil round", "np.")
    | {name: f"np.arc{name[1:]}({{0}})" for name in INVERSE_TRIG.split()}
    | {
        "same": "{0} == {1}", "among": "{0} == {1}", "among many": "np.isin({0}, [{1}])",
        "and": "{0} & {1}", "or": "{0} | {1}", "not": "np.logical_not({0})",
        "true": "True", "false": "False", "nan": "np.nan", "inf": "np.inf",
        "known": "~np.isnan({0})", "where": "np.where({0}, {1}, {2})",
        "known text": "np.not_equal({0}, None)",
        "hinge": "np.maximum(0.0, {0})", "clamp": "np.clip({0}, {1}, {2})",
        "min": "np.minimum({0}, {1})", "max": "np.maximum({0}, {1})", "^": "np.power({0}, {1})",
        "mod": "np.mod({0}, {1})", "floordiv": "np.floor_divide({0}, {1})",
        "atan2": "np.arctan2({0}, {1})", "pnorm": "(0.5 * each(math.erfc, -{0:b} / math.sqrt(2)))",
        "gamma": "each(math.gamma, {0})", "lgamma": "each(math.lgamma, {0})",
        "days": "({0} / 86400)", "clock": "clock({0}, {1})",
        **{part: f"{part}({{0}})" for part in PARTS},
    }
)  # fmt: skip
_READ = '''\
def read(values, convert):
    """Return floats with NaN, or strings with None, for whatever is missing."""
    if convert is float and np.asarray(values).dtype.kind in "fiub":
        return np.asarray(values, float)

    def one(value):
        try:
            if value is not None and value == value:
                return convert(value)
        except TypeError:  # pandas' NA
            pass
        return np.nan if convert is float else None

    kind = float if convert is float else object
    return np.vectorize(one, otypes=[kind])(np.asarray(values, object))'''
_DATES = '''\
def time_zone(name):
    return datetime.strptime(name, "%z").tzinfo if name[0] in "+-" else ZoneInfo(name)


def read_dates(values, zone):
    """Return seconds since 1970 in UTC. A time without a zone is on the clock of `zone`."""

    def one(text):
        if text in ("", "None", "nan", "NaT", "<NA>"):
            return np.nan
        time = datetime.fromisoformat(text + "-01" * (len(text) == 7))
        if not (zone and time.tzinfo):
            time = time.replace(tzinfo=time_zone(zone or "+00:00"))
        return time.timestamp()

    values = np.asarray(values.to_list() if hasattr(values, "to_list") else values)
    return np.vectorize(one, otypes=[float])(values.astype(str))


def clock(seconds, zone):
    """Return what the clocks of a zone show."""

    def one(second):
        if np.isnan(second):
            return np.datetime64("NaT", "s")
        time = datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=second // 1)
        return np.datetime64(time.astimezone(time_zone(zone or "+00:00")).replace(tzinfo=None), "s")

    return np.vectorize(one, otypes=["datetime64[s]"])(seconds)


def count(time, unit, within=None):
    """Return the whole units since the start of a longer one, or since 1970."""
    start = time.astype(f"datetime64[{within}]") if within else np.datetime64(0, unit)
    return (time.astype(f"datetime64[{unit}]") - start) / np.timedelta64(1, unit)


def year(time): return count(time, "Y") + 1970
def month(time): return count(time, "M", "Y") + 1
def mday(time): return count(time, "D", "M") + 1
def wday(time): return (count(time, "D") + 4) % 7 + 1
def yday(time): return count(time, "D", "Y") + 1
def hour(time): return count(time, "h", "D")'''
_EACH = """\
def each(function, x):
    def one(value):
        try:
            return function(value)
        except OverflowError:
            return math.inf
        except ValueError:  # at a pole
            return math.nan if value and function is math.gamma else math.inf

    return np.vectorize(one, otypes=[float])(x)"""
_LINKS = '''\
def links(x):
    """Turn x (inputs, rows) into the sums of terms (links, members, rows)."""
    x = x[INPUT]
    gaps = np.isnan(x)
    values = np.clip((x - CUT) / WIDTH, LOW, HIGH)
    values[GROUPED] = DIGITS[FIRST_DIGIT + np.nan_to_num(x[GROUPED]).astype(int)]
    np.copyto(values, GAP, where=gaps)
    products = values[TERM_FACTORS[0]]
    for factors in TERM_FACTORS[1:]:
        products *= values[factors]
    members = zip(STARTS, STARTS[1:])
    return np.stack([COEFFICIENTS[:, a:b] @ products[a:b] for a, b in members], axis=1)'''
_UNPACK = """\
INPUT = np.array([row[0] for row in FACTORS], int)
CUT, WIDTH, LOW, HIGH, GAP = np.array([row[1:6] for row in FACTORS], float).T[:, :, None]
COUNTS = np.array([len(row[6]) for row in FACTORS])
GROUPED = COUNTS > 0
FIRST_DIGIT = (COUNTS.cumsum() - COUNTS)[GROUPED, None]
DIGITS = np.frombuffer("".join(row[6] for row in FACTORS).encode(), np.uint8) - ord("0")"""
_BLOCK = 250_000  # values of terms at a time, which then stay in the processor's cache


def _printer(column: Callable[[Tree], str], letter: str) -> Printer:
    return Printer(
        "Python", _TEMPLATES, column, ascii, closed=("not",),
        is_costly=is_part, variable=lambda k: f"{letter}{k}", between="\n        ",
    )  # fmt: skip


def _defined(write: Printer) -> list[str]:
    return [f"    {each.name} = ({each.code.text})" for each in write.definitions]


def python(rule: Rule | LongRule) -> str:
    """Return a module whose ``predict(data)`` needs only NumPy."""
    names = rule.identifiers
    lines = [
        '@np.errstate(all="ignore")',
        "def predict(data):",
        '    """Score a DataFrame, or a dict of columns or of single values."""',
    ]
    for name, tree in rule.inputs.items():
        kind = "str" if tree.kind == "text" else "float"
        reader = "read"
        if tree.kind == "date":
            reader, kind = "read_dates", ascii(zone_key(name, rule.zones[name]))
        lines.append(f"    {names[name]} = {reader}(data[{name!a}], {kind})")
    write = _printer(lambda tree: names[tree.value], "v")
    lines += _expressions(rule, write) if isinstance(rule, Rule) else _loop(rule, write)
    only = f"[{next(iter(rule.scores))!a}]" if len(rule.scores) == 1 else ""
    body = "\n".join([*lines, f"    return scores{only}"])
    imports, helpers = [], []
    if "each(math." in body:
        imports, helpers = ["import math\n"], [_EACH]
    if rule.zones:
        imports.append("from datetime import datetime, timedelta, timezone\n")
        imports.append("from zoneinfo import ZoneInfo\n")
        helpers.append(_DATES)
    head = ["".join(imports) + "\n" * bool(imports) + "import numpy as np", *helpers]
    parts = [body] if isinstance(rule, Rule) else [_LINKS, body, _tables(rule.tables)]
    return "\n\n\n".join([*head, _READ, *parts]) + "\n"


_SHAPE = "np.shape(data[next(iter(data))])"  # for a rule that reads no column


def _expressions(rule: Rule, write: Printer) -> list[str]:
    valid, *scores = write(*rule.row_trees)
    if rule.valid is TRUE and not rule.inputs:
        valid = f"np.ones({_SHAPE}, bool)"
    lines = [*_defined(write), f"    valid = ({valid})", "    scores = {}"]
    for name, score in zip(rule.scores, scores, strict=True):
        lines += ["    score = (", f"        {score}", "    )"]
        lines.append(f"    scores[{name!a}] = np.where(valid, score, np.nan)[()]")
    return lines


def _loop(rule: LongRule, write: Printer) -> list[str]:
    values = write(*rule.row_trees) if rule.inputs else [f"np.zeros({_SHAPE})"]
    of_links = _printer(lambda tree: f"link[{tree.value}]", "w")
    of_means = _printer(lambda tree: f"mean[{tree.value}]", "z")
    means, scores = of_links(*rule.means), of_means(*rule.scores.values())
    step = max(1, _BLOCK // len(rule.tables.terms))
    return [
        *_defined(write),
        "    x = np.array(np.broadcast_arrays(",
        *(f"        {value}," for value in values),
        "    ), float)",
        "    shape, x = x.shape[1:], x.reshape(len(x), -1)",
        f"    blocks = np.split(x, range({step}, x.shape[1], {step}), axis=1)",
        "    link = np.concatenate([links(block) for block in blocks], axis=2)",
        *_defined(of_links),
        "    mean = np.mean([",
        *(f"        {mean}," for mean in means),
        "    ], axis=1)",
        *_defined(of_means),
        "    scores = {}",
        *(
            f"    scores[{name!a}] = ({score}).reshape(shape)[()]"
            for name, score in zip(rule.scores, scores, strict=True)
        ),
    ]


def _tables(tables: TermTables) -> str:
    count = len(tables.terms[0])
    terms = zip(tables.terms, tables.coefficients, strict=True)
    return "\n".join(
        [
            "inf, nan = np.inf, np.nan",
            "# Input, cut, width, low, high, value at a gap, and a digit for each level.",
            "FACTORS = [",
            *(f"    {tuple(factor)}," for factor in tables.factors),
            "]",
            f"# {count} factors, then a coefficient for each link.",
            "TERMS = np.array([",
            *(f"    {(*factors, *row)}," for factors, row in terms),
            "])",
            f"STARTS = {tables.starts}  # of each member's terms",
            f"TERM_FACTORS, COEFFICIENTS = TERMS.T[:{count}].astype(int), TERMS.T[{count}:].copy()",
            _UNPACK,
        ]
    )
