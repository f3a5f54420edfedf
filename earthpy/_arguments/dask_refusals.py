"""What cannot be fitted from sums over a Dask frame's partitions, and why."""

from earthpy._arguments.fold_counts import fold_counts
from earthpy._arguments.options import Options
from earthpy._support.problems import EarthValueError

NO_POSITIONS = "its values go with rows by position, and a Dask frame's rows have no fixed order"
_VARIANCE_REASONS = {
    "rlm": "each step of its robust fit starts from an order statistic of all the residuals",
    "earth": "it searches for knots among all the rows in sorted order",
    "gam": "its splines are eigenvectors of the distances between the rows",
}


def refusal(what: str, reason: str, cure: str) -> EarthValueError:
    """Return the error for something that needs the rows in one place."""
    return EarthValueError(f"{what} does not work on a Dask frame with knot_grid: {reason}. {cure}")


def refuse_options(options: Options, has_folds: bool) -> None:
    """Refuse the options that cannot work, before anything is computed."""
    if reason := options.loss_kind.why_whole:
        cure = "Pass frame.compute(), or a sample of it; predict(lazy=True) then scores the rest."
        raise refusal("This model", reason, cure)
    if options.r_seed is not None:
        reason = "R's folds are one shuffle of all the rows, from one random stream"
        raise refusal("r_seed", reason, "Pass random_state instead.")
    if reason := _VARIANCE_REASONS.get(options.varmod_method.removeprefix("x."), ""):
        cure = "Use 'const', 'lm', 'power', 'power0' or 'x.lm', which are sums over the rows."
        raise refusal(f"varmod_method={options.varmod_method!r}", reason, cure)
    if not has_folds:
        fold_counts(2**63, options)
