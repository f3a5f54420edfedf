"""How many random folds the options ask for."""

from earthpy._arguments.options import Options
from earthpy._support.problems import EarthValueError

NEEDS_REPEATS = (
    "varmod_method needs every row to be left out in each of several repeats: "
    "use ncross=30 (at least 2), or folds with a column of labels for each repeat."
)


def fold_counts(n: int, options: Options) -> tuple[int, int] | None:
    """Return the nfold and ncross of any random folds of `n` rows."""
    needs_repeats = options.varmod_method != "none"
    check_nfold(options.nfold, n)
    if needs_repeats and options.ncross == 1:
        raise EarthValueError(NEEDS_REPEATS)
    if options.nfold > 1 or needs_repeats:
        # A grid is for data so large that the model's own variance hardly counts.
        repeats = 1 if not needs_repeats else 3 if options.knot_grid else 30
        return options.nfold if options.nfold > 1 else min(10, n), options.ncross or repeats
    if options.pmethod == "cv" or options.ncross not in (None, 1):
        asked = "pmethod='cv'" if options.pmethod == "cv" else f"ncross={options.ncross}"
        raise EarthValueError(f"{asked} needs cross-validation: pass nfold=5, say.")
    return None


def check_nfold(nfold: int, n: int) -> None:
    """Refuse more folds than rows."""
    if nfold > n:
        raise EarthValueError(f"nfold must be at most the number of rows, {n}; got {nfold}.")
