"""What a learner is: one function from rows, a loss and a shape to a sum of terms."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term, used_columns
from earthpy._design.predictors import Predictors
from earthpy._held_out.copies import copy_labels
from earthpy._held_out.folds import Split, labelled_folds
from earthpy._learners.boosting.folds import fewer_folds, inner_folds
from earthpy._learners.earth.loss_pruning import first_loss
from earthpy._learners.earth.passes import bulks_of, fixed_terms, response_weights
from earthpy._rows.draws import Draws
from earthpy._rows.read_shape import ranges_of
from earthpy._rows.sample import AnySample, LabelledSample, Sample
from earthpy._solvers.newton import Regression
from earthpy._sums.sum_of_terms import PlainSum, Predictor

LEARNERS: dict[str, type["Learner"]] = {}
SHARED_OPTIONS = (
    "wp", "frequency_weights", "na_action", "glm", "bpairs", "loss", "tau", "knot_grid",
    "group_levels", "unseen", "random_state", "n_jobs", "progress", "monotone", "knots", "keep",
    "interactions",
)  # fmt: skip


class Task(NamedTuple):
    """The rows to learn from, with their shape, and the ``options`` that name the loss.

    Rows with the same label in ``groups`` share a fold, unless folds are ``given``. Of rows that
    stay on Dask, the ``sample`` is the first of some ``draws``.
    """

    sample: Sample
    options: Options
    names: Sequence[str]
    has_classes: bool
    given: Sequence[Split] = ()
    groups: Ints | None = None
    responses: Sequence[str] = ()  # to name in warnings; a refit has none, and gives none
    predictors: Predictors | None = None  # which tell the data's own units
    draws: Draws | None = None

    @property
    def all_rows(self) -> AnySample:
        """The sample, or the rows from which it was drawn."""
        return self.draws.rows if self.draws else self.sample

    def on_draw(self, sample: Sample, seed: int) -> "Task":
        """Return the task of a drawn `sample`, with the folds that its rows' labels give."""
        if not isinstance(sample, LabelledSample):
            return self._replace(sample=sample)
        folds = fewer_folds(labelled_folds(sample.labels.T), sample, self.has_classes, seed)
        return self._replace(sample=sample, given=list(folds.splits()))

    def folds(self, seed: int) -> Sequence[Split]:
        """Return the given folds, or random ones."""
        if self.given:
            return self.given
        counted = self.options.frequency_weights
        groups = copy_labels(self.sample, counted) if self.groups is None else self.groups
        return inner_folds(self.sample, self.has_classes, seed, groups)

    def fixed_terms(self) -> tuple[Term, ...]:
        """Return the terms that every fit must have: the intercept, and those of ``keep``."""
        rows = self.all_rows
        return fixed_terms(rows, bulks_of(rows) if rows.shape.keep else {})

    def regress(self, terms: Sequence[Term]) -> PlainSum:
        """Fit these `terms`, the intercept first, by the loss and within the shape."""
        sample, wp = self.all_rows, response_weights(self.options, self.sample.responses)
        regression = Regression(terms, sample, wp, self.options.n_jobs)
        start = regression.first(first_loss(regression, self.options))
        found = regression.exactly(regression.settle(start))
        limits = ranges_of(sample)[used_columns(terms)]
        coefficients = regression.unscaled(found)
        return PlainSum(tuple(terms), coefficients, found.loss, wp, len(sample), limits)


class Learned(NamedTuple):
    """A fit, and if the learner has them, held-out predictions: NaN where a row was not tested."""

    fit: Predictor
    held_out: Floats | None = None


@dataclass(frozen=True)
class Learner(ABC):
    """A way to find terms. Its fields are its own settings, which its ``rules`` check."""

    name: ClassVar[str]  # in files; its function is this name with _earth
    title: ClassVar[str]  # of its models, such as Boosted
    rules: ClassVar[Mapping[str, Callable[[str, Any], Any]]] = {}
    options: ClassVar[tuple[str, ...]] = (*SHARED_OPTIONS, "folds")  # those of earth that it takes
    follows_earth: ClassVar[bool] = False  # in fitting a family by least squares unless told
    takes_draws: ClassVar[bool] = False  # so that a Dask frame's rows can stay where they are

    seed: int

    def __init_subclass__(cls, name: str, title: str) -> None:
        cls.name, cls.title, LEARNERS[name] = name, title, cls

    @classmethod
    def of(cls, seed: int, settings: Mapping[str, Any]) -> Self:
        """Check its settings, which are among these."""
        return cls(seed, **{name: rule(name, settings[name]) for name, rule in cls.rules.items()})

    @property
    def settings(self) -> dict[str, Any]:
        """Its settings, by name."""
        return {name: getattr(self, name) for name in self.rules}

    @abstractmethod
    def learn(self, task: Task) -> Learned:
        """Find the terms and their coefficients."""
