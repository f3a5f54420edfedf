"""What ``trace=`` prints, and why the forward pass ended."""

from collections.abc import Mapping, Sequence

from earthpy._arguments.options import SearchOptions
from earthpy._core.forward import Forward, Step, Stop
from earthpy._core.terms import used_columns
from earthpy._learners.earth.cross_validation import CrossValidation
from earthpy._learners.earth.fit import Fit
from earthpy._rows.sample import Sample
from earthpy._sums.naming import term_names
from earthpy._support.problems import listing


class Tracer:
    """Prints at R's levels: 0.3 variance model, 0.5 folds, 1 overview, 2 steps, 3 pruning."""

    def __init__(
        self, options: SearchOptions, names: Sequence[str], grouped: Mapping[int, Sequence[str]]
    ) -> None:
        self.level, self.names, self.grouped = options.trace, names, grouped
        self.words = options.loss_kind.words

    def data(self, n: int, sample: Sample, responses: Sequence[str]) -> None:
        """Describe the matrices of `n` rows, of which `sample` is some or all."""
        if self.level >= 1:
            for side, names in (("x", self.names), ("y", responses)):
                print(f"{side}[{n},{len(names)}] with columns {listing(names, 20)}")
        if self.level >= 4:
            print(f"First rows of x:\n{sample.x.T[:3]}\nFirst rows of y:\n{sample.y.T[:3]}")
        if self.level >= 2:
            share = self.words.share
            headings = f"{'GRSq':>8} {'RSq':>7} " if share == "RSq" else f"{share:>9} "
            print(f"\nForward pass\n{'slot':>4} {headings}{'Delta' + share:>9}  terms added")

    def step(self, step: Step) -> None:
        """Report one forward step."""
        if self.level >= 2:
            added = ", ".join(term_names(step.added, self.names, grouped=self.grouped))
            figures = f"{step.grsq:8.4f} {step.rsq:7.4f} {step.rise:9.4g}"
            if self.words.share != "RSq":
                figures = f"{step.rsq:9.4f} {step.rise:13.4g}"
            print(f"{step.slot:4} {figures}  {added}")

    def pruning(self, fit: Fit, stop: str, method: str) -> None:
        """Report how the forward pass ended, and what pruning kept."""
        terms, selection, (*_, share, charged) = fit.forward.terms, fit.selection, self.words
        if self.level >= 1:
            print(f"Forward pass complete: {len(terms)} terms. {stop}")
        if self.level >= 3:
            print(f"\nPruning pass\n{'size':>4} {charged:>8} {share:>7} {'nPreds':>6}")
            for size, error in enumerate(selection.errors.tolist(), 1):
                grsq, rsq = selection.shares_of(error, subset := fit.subset(size))
                note = "  chosen" * (size == len(fit.selected))
                note += f"  terms {fit.path.terms(size).tolist()}" * (self.level >= 4)
                print(f"{size:4} {grsq:8.4f} {rsq:7.4f} {len(used_columns(subset)):6}{note}")
        if self.level >= 1:
            grsq, rsq = selection.shares
            print(
                f"Prune {method}, penalty {fit.penalty:g}: selected {len(fit.selected)} of "
                f"{len(terms)} terms. {charged} {grsq:.3f} {share} {rsq:.3f}"
            )

    def folds(self, cv: CrossValidation) -> None:
        """Report each fold."""
        if self.level >= 0.5:
            shares, name = cv.shares[:, -1], f"CV{self.words.share}"
            for label, fit, value in zip(cv.labels, cv.fits, shares, strict=False):
                print(f"CV {label:<10} {name} {value:6.3f}  {fit.n} rows in the fold")
            print(f"CV {'all':<10} {name} {shares[-1]:6.3f}")


def stop_reason(forward: Forward, options: SearchOptions, predictors: int) -> str:
    """Say why the forward pass ended."""
    count = len(forward.terms)
    at, thresh = f"at {count} term{'s' * (count != 1)}", options.thresh
    if not options.loss_kind.is_quadratic and forward.stop not in (Stop.TINY_NK, Stop.REACHED_NK):
        if forward.stop in (Stop.GRSQ_INFINITE, Stop.GRSQ_POOR):
            return f"Too few rows for more terms {at}"
        return f"No new term lowers the {options.loss_kind.words.error.lower()} enough {at}"
    return {
        Stop.GRSQ_INFINITE: f"GRSq -Inf {at}",
        Stop.GRSQ_POOR: f"GRSq -10 {at}",
        Stop.SMALL_RISE: f"RSq changed by less than {thresh:g} {at}",
        Stop.FULL_RSQ: f"Reached maximum RSq {1 - thresh:.4f} {at}",
        Stop.NO_GAIN: f"No new term increases RSq {at}",
    }.get(forward.stop, f"Reached nk {options.slots(predictors)}")
