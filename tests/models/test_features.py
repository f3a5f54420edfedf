"""The manual's table of models against features is true, and each refusal gives its reason."""

from functools import cache, partial
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from earthpy import EarthError, bag_earth, boost_earth, earth, fda, load, mda, short_earth

PAGE = (Path(__file__).parents[2] / "docs" / "choosing.md").read_text()
HEAD, _, *ROWS = [
    [cell.strip(" `") for cell in line.strip("|").split("|")]
    for line in PAGE[PAGE.index("| Feature") :].split("\n\n")[0].splitlines()
]
RANDOM = np.random.default_rng(0)
FRAME = pd.DataFrame(RANDOM.uniform(size=(150, 3)), columns=["a", "b", "t"]).assign(
    g=np.tile(list("pqr"), 50),
    n=np.tile([1, 2, 3, 1, 1], 30),
    y=lambda rows: RANDOM.poisson(2 + 30 * np.abs(rows["a"] - 0.4)),
    kind=lambda rows: np.where(rows["y"] > 8, "high", "low"),
)
LAZY = dd.from_pandas(FRAME, npartitions=1)
NUMBERS, CLASSES = "y ~ a + b + g", "kind ~ a + b + g"
MODELS = {
    "earth": [partial(earth, NUMBERS, FRAME)],
    "On Dask": [partial(earth, NUMBERS, LAZY, knot_grid=7, nk=5)],
    "short_earth": [partial(short_earth, NUMBERS, FRAME, terms=2, degree=1, max_stages=10)],
    "boost_earth": [partial(boost_earth, NUMBERS, FRAME, degree=1, max_stages=10)],
    "bag_earth": [partial(bag_earth, NUMBERS, FRAME, n_models=4)],
    "fda, mda": [
        partial(fda, CLASSES, FRAME, method="earth"),
        partial(mda, CLASSES, FRAME, method="earth", subclasses=2, tries=1, iter=2),
    ],
}
OPTIONS = {
    "weights": {"weights": "t"},
    "frequency_weights": {"weights": "n", "frequency_weights": True},
    "subset": {"subset": "b > 0.1"},
    "offset": {"offset": "t"},
    'na_action="model"': {"na_action": "model"},
    "group_levels": {"group_levels": True},
    "glm": {"glm": "poisson"},
    "loss": {"loss": "huber"},
    'glm="ordinal"': {"glm": "ordinal"},
    "Surv()": {},
    "monotone": {"monotone": {"b": 1}},
    "knots": {"knots": {"a": [0.4]}},
    "keep": {"keep": "b"},
    "interactions": {"degree": 2, "interactions": [["a", "b"]]},
    "cubic": {"cubic": True},
    "folds": {"folds": "g"},
    'varmod_method="lm"': {"varmod_method": "lm"},
    'varmod_method="gam"': {"varmod_method": "gam"},
}
METHODS = {
    "bootstrap()": lambda model, _: model.bootstrap(2).inclusion,
    "contributions()": lambda model, _: model.contributions(FRAME),
    "reasons()": lambda model, _: model.reasons(FRAME),
    "rating_table()": lambda model, _: model.rating_table().predict(FRAME),
    "segments()": lambda model, _: model.segments(),
    "export()": lambda model, _: model.export("sql"),
    "predict(lazy=True)": lambda model, _: model.predict(LAZY, lazy=True).compute(),
    "summary(newdata=)": lambda model, _: str(model.summary(newdata=FRAME, weights="t")),
    "save()": lambda model, path: model.save(path) or load(path).predict(FRAME),
}
REASONS = (
    "no fixed scale|eigenvectors|sign is arbitrary|no room to round|did not draw|all the rows|"
    "unit variance|differ by a rotation|not one sum of terms|a reader can work|"
    "no sum over partitions|no hazard ratio|neither a number nor a class"
)
fitted = cache(lambda fit: fit())


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
@pytest.mark.filterwarnings("ignore:Boosting was still gaining", "ignore:The variance model did")
def test_a_row_of_the_table(row, tmp_path):
    feature, *cells = row

    def use(fit):
        if feature in METHODS:
            return METHODS[feature](fitted(fit), tmp_path / "model.json")
        if feature == "Surv()":
            fit = partial(
                fit.func, "Surv(t / (1 + y), n < 3) ~ a + b", *fit.args[1:], **fit.keywords
            )
        folds = {"nfold": 2, "ncross": 2} if fit.func is earth and "varmod" in feature else {}
        return fit(**OPTIONS[feature] | folds).predict(FRAME).dropna()

    for name, cell in zip(HEAD[1:], cells, strict=True):
        for fit in MODELS[name]:
            if cell == "yes":
                assert len(use(fit)), name
            else:
                with pytest.raises((EarthError, AttributeError), match=REASONS):
                    use(fit)


def test_the_table_has_every_model_and_feature():
    assert HEAD[1:] == list(MODELS)
    assert [row[0] for row in ROWS] == [*OPTIONS, *METHODS]
    assert {cell for row in ROWS for cell in row[1:]} == {"yes", "no"}
