"""Draw the gallery page. Run from the repository root: python docs/gallery.py."""

import textwrap
from pathlib import Path

import matplotlib.pyplot as plt

HERE = Path(__file__).parent
SETUP = """
import numpy as np
from earthpy import *
from earthpy.datasets import load_dataset

ozone, titanic, iris = map(load_dataset, ["ozone1", "etitanic", "iris"])
model = earth("O3 ~ .", ozone, degree=2)
spread = earth("O3 ~ temp", ozone, varmod_method="lm", r_seed=1)
survival = earth("survived ~ .", titanic, degree=2, glm="binomial")
"""
# File name: heading, and code whose last line draws.
PICTURES = {
    "intervals": (
        "A fit with prediction and confidence bands",
        "plotmo(spread, level=0.95, pt_col=True)",
    ),
    "diagnostics": ("Model selection and residuals", "model.plot()"),
    "folds": (
        "Model selection with fold curves",
        'folded = earth("survived ~ .", titanic, degree=2, nfold=5, ncross=3, r_seed=1)\n'
        "folded.plot(which=1, infold=True)",
    ),
    "which": (
        "All nine panels, with notes and bands",
        "spread.plot(which=range(1, 10), info=True, level=0.95)",
    ),
    "versus": (
        "Residuals against the predictors",
        'earth("mpg ~ wt + hp + factor(cyl)", load_dataset("mtcars")).plot(versus="")',
    ),
    "glm": ("GLM diagnostics", 'earth("O3 ~ .", ozone, glm="quasipoisson").plot(which="glm")'),
    "plotmo": ("Main effects and interactions", "plotmo(model, nrug=10)"),
    "factors": ("A GLM with factors, on the response scale", "plotmo(survival)"),
    "slice": (
        "A slice of the model, as images",
        'plotmo(survival, degree1=False, type2="image", grid_levels={"age": 5})',
    ),
    "contours": (
        "Partial dependence, as contours",
        'plotmo(model, pmethod="partdep", degree1=False, degree2="temp", type2="contour")',
    ),
    "quantiles": (
        "A band of quantiles, and the effect of a missing value",
        'gappy = ozone.assign(temp=ozone["temp"].mask(ozone.index % 4 == 0))\n'
        'how = {"loss": "quantile", "tau": [0.1, 0.5, 0.9], "na_action": "model"}\n'
        'plotmo(earth("O3 ~ temp + ibh", gappy, **how), pt_col=True)',
    ),
    "dates": (
        "A date, and its weekday",
        "day = np.arange(730)\n"
        'shop = {"day": np.datetime64("2023-01-01") + day}  # made-up sales, from a Sunday on\n'
        "mean = 40 + abs(day - 300) / 9 + 25 * (day % 7 == 6)\n"
        'shop["sales"] = np.random.default_rng(0).poisson(mean)\n'
        'plotmo(earth("sales ~ day + factor(wday(day))", shop), pt_col=True)',
    ),
    "other": (
        "Any model with a predict method",
        "from sklearn.ensemble import GradientBoostingRegressor\n\n"
        'boosted = GradientBoostingRegressor().fit(ozone[["temp", "ibh"]], ozone["O3"])\n'
        'plotmo(boosted, ozone, y="O3", pt_col=True, all2=True)',
    ),
    "variance": (
        "A variance model",
        'earth("O3 ~ temp + ibh", ozone, varmod_method="earth", r_seed=1).varmod.plot(info=True)',
    ),
    "densities": ("Predictions by class, with error regions", "plotd(survival, err_col=True)"),
    "histograms": ("The same as histograms", "plotd(survival, hist=True, labels=True)"),
    "calibration": (
        "Calibration on new rows",
        'half = earth("survived ~ .", titanic[::2], degree=2, glm="binomial", loss="deviance")\n'
        "plot_calibration(half, titanic[1::2])",
    ),
    "importance": ("Variable importance", "evimp(model).plot()"),
    "models": (
        "Several models",
        'plot_earth_models({"degree 2": model, "additive": model.update(degree=1)})',
    ),
    "learning": ("A learning curve", "plot_learning_curve(model)"),
    "net": (
        "A net-effect plot, side by side",
        'effects.marginal(model, "temp", by="humidity", slices=3).plot(layout="side")',
    ),
    "check": (
        "Marginal model checking",
        'effects.model_check(survival, ["age", "pclass", "sibsp"]).plot()',
    ),
    "components": (
        "Component-plus-residual plots",
        'effects.component_residual(model.update(degree=1), ["temp", "dpg", "doy"]).plot()',
    ),
    "individual": (
        "Partial dependence, with single rows' curves",
        'effects.component_residual(model, ["temp", "humidity"], individual=True).plot()',
    ),
    "added": (
        "Added-variable plots, sliced",
        'effects.added_variable(model, ["temp", "vis"], by="doy", slices=2).plot(same_scale=True)',
    ),
    "ares": ("ARES", 'effects.ares(model, "temp", frames=3).plot()'),
    "shares": (
        "Importance by three methods",
        'importance(model, ["lmg", "pmvd", "permutation"], random_state=0).plot()',
    ),
    "splines": (
        "A spline model's components",
        'smooth = splines.gam("O3 ~ s(doy) + s(doy, by=wind) + te(temp, ibh)", ozone)\n'
        "smooth.plot()",
    ),
    "compare": (
        "Models on the same folds",
        'splines.compare({"earth": model, "splines": smooth}, random_state=0).plot()',
    ),
    "conformal": (
        "A bag of cubic models, with a conformal band",
        'bag = bag_earth("O3 ~ temp", ozone, cubic=True, varmod_method="lm", random_state=0)\n'
        'plotmo(bag, level=0.9, interval="conformal", pt_col=True)',
    ),
    "parts": (
        "The largest parts of a boosted model",
        'boost_earth("O3 ~ .", ozone, random_state=0).plot(5)',
    ),
    "lengths": (
        "What a short formula costs",
        'short_earth("O3 ~ .", ozone, terms=8, random_state=0).plot_lengths()',
    ),
    "bootstrap": (
        "A band that includes the search",
        'boot = earth("O3 ~ temp + ibh", ozone).bootstrap(200, random_state=0)\n'
        "plotmo(boot, pt_col=True)",
    ),
    "knots": ("Where the knots fall", "boot.plot()"),
    "risk_groups": (
        "Survival of risk groups, beside Kaplan-Meier",
        'cox = earth("Surv(rfstime, status) ~ .", load_dataset("gbsg"))\ncox.plot_risk_groups()',
    ),
    "schoenfeld": ("Whether the hazards are proportional", "cox.plot_schoenfeld(3)"),
    "fda": ("Discriminant analysis", 'fda("Species ~ .", iris, method="earth").plot()'),
}


def main() -> None:
    """Run each example, and write its picture and the page."""
    plt.switch_backend("agg")
    (HERE / "images").mkdir(exist_ok=True)
    names: dict[str, object] = {}
    exec(SETUP, names)
    page = [
        "# Gallery",
        "`python docs/gallery.py` draws this page. [Plots](plots.md) explains the options.",
        f"```python{SETUP}```",
    ]
    for name, (heading, code) in PICTURES.items():
        exec(code, names)
        plt.gcf().savefig(HERE / "images" / f"{name}.png", dpi=90, metadata={"Software": None})
        plt.close("all")
        page += [
            f"## {heading}",
            f"```python\n{textwrap.dedent(code)}\n```",
            f"![{heading}](images/{name}.png)",
        ]
    (HERE / "gallery.md").write_text("\n\n".join(page) + "\n")


if __name__ == "__main__":
    main()
