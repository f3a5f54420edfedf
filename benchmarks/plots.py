"""Time each plot of a 1,000,000-row model, rendering included, beside the time of the fit."""

import io

import matplotlib.pyplot as plt
from harness import best_time, print_header, print_row
from workloads import friedman

from earthpy import earth, evimp, fda, plot_earth_models, plot_learning_curve, plotd, plotmo


def main() -> None:
    """Print the table."""
    plt.switch_backend("agg")
    data = friedman(1_000_000, 10)
    seconds, model = best_time(lambda: earth("y ~ .", data, degree=2), 0)
    spread = earth("y ~ .", data, varmod_method="lm", nfold=2, ncross=2, random_state=0)
    logistic = earth("y > 14 ~ .", data, glm="binomial")
    classes = fda("cut(y, 3) ~ .", data, method="earth")
    plots = {
        "`model.plot()`": model.plot,
        "All nine panels, with `info` and `level`": lambda: spread.plot(
            range(1, 10), info=True, level=0.95
        ),
        "Against every predictor": lambda: model.plot(versus=""),
        "Against leverage": lambda: model.plot(versus=4),
        "GLM diagnostics": lambda: logistic.plot("glm"),
        "`plotmo`, with points and rug": lambda: plotmo(model, pt_col=True, nrug=10),
        "`plotmo`, with `level`": lambda: plotmo(spread, level=0.95),
        "`plotmo`, partial dependence": lambda: plotmo(model, pmethod="partdep"),
        "`plotd`": lambda: plotd(logistic, err_col=True),
        "`plot_earth_models`": lambda: plot_earth_models([model, spread]),
        "`evimp(model).plot()`": lambda: evimp(model).plot(),
        "`varmod.plot()`": spread.varmod.plot,
        "The fda plot": classes.plot,
        "`plot_learning_curve`": lambda: plot_learning_curve(model),
    }
    earth("y ~ .", data[:500]).plot(info=True, which=5).savefig(io.BytesIO())  # imports and fonts
    print_header("Plot", "Seconds", "Share of the degree-2 fit")
    for title, draw in plots.items():
        taken = best_time(lambda draw=draw: draw().savefig(io.BytesIO()), 2)[0]
        plt.close("all")
        print_row(title, f"{taken:.1f}", f"{taken / seconds:.2f}")


if __name__ == "__main__":
    main()
