"""Rerun the ARMS rows of Tables 3.1 and 3.2 of Rendahl's thesis, and compare the risks.

Each cell fits 100 samples of 100 rows and ten normal predictors, and scores 1,000 new rows.
"""

import numpy as np
import pandas as pd

from earthpy import arms

COEFFICIENTS = {
    "Small coefficients": [1.5, 1.6, 1.7, 1.5, 0.4, 0.3, 0.2, 0.1, 0, 0],
    "Large coefficients": [1, 1, 1, 1, 1, 0, 0, 0, 0, 0],
    "Large model": [1.8, 1.9, 2.0, 1.2, 1.5, 0.9, 0.8, 0.4, 0.3, 0.1],
    "Small model": [0.8, 0.9, 0, 0, 0, 0, 0, 0, 0, 0],
}
VARIANCES = (0.1, 0.5, 1, 2.25, 4, 6.25)
# By the predictors' correlation: for each model, the printed risk and standard error at each
# variance.
PRINTED = {
    0.0: (
        "0.0113 0.00062  0.0566 0.0028  0.107 0.0051  0.214 0.012  0.383 0.025",
        "0.00839 0.00047  0.042 0.0023  0.086 0.0053  0.231 0.014  0.477 0.025",
        "0.0118 0.00055  0.0608 0.0028  0.121 0.0055  0.27 0.013  0.496 0.023",
        "0.00616 0.0005  0.0309 0.0025  0.0642 0.0054  0.162 0.013  0.302 0.022",
    ),
    0.9: (
        "0.0121 0.00051  0.0515 0.0027  0.112 0.0057  0.242 0.011  0.381 0.017",
        "0.00879 0.00045  0.0603 0.0026  0.115 0.0044  0.215 0.0088  0.318 0.014",
        "0.0133 0.0006  0.0706 0.0034  0.146 0.0067  0.311 0.014  0.492 0.024",
        "0.00647 0.00055  0.0393 0.0029  0.0728 0.0052  0.142 0.011  0.226 0.018  0.331 0.028",
    ),
}


def risk(beta: list[float], variance: float, correlation: float, rng: np.random.Generator) -> float:
    """Return one fit's mean squared distance from the true function."""
    covariance = (correlation + (1 - correlation) * np.eye(10)) / 3
    x, new = (rng.multivariate_normal(np.zeros(10), covariance, n) for n in (100, 1000))
    model = arms(x, x @ beta + np.sqrt(variance) * rng.normal(size=100), random_state=rng)
    return float(np.mean((model.predict(new) - new @ beta) ** 2))


def main() -> None:
    """Print every cell, then those beyond three combined standard errors."""
    rng, rows = np.random.default_rng(0), []
    for correlation, table in PRINTED.items():
        for (name, beta), text in zip(COEFFICIENTS.items(), table, strict=True):
            cells = np.array(text.split(), float).reshape(-1, 2)
            for variance, (printed, error) in zip(VARIANCES, cells, strict=False):
                risks = pd.Series([risk(beta, variance, correlation, rng) for _ in range(100)])
                z = (risks.mean() - printed) / np.hypot(risks.sem(), error)
                rows.append((correlation, name, variance, printed, risks.mean(), z))
    cells = pd.DataFrame(rows, columns=["correlation", "model", "variance", "printed", "ours", "z"])
    beyond = cells[cells["z"].abs() > 3]
    print(cells.round(4).to_string(index=False))
    print(f"\n{len(cells) - len(beyond)} of {len(cells)} cells lie within 3 standard errors.")
    if len(beyond):
        print(beyond.round(4).to_string(index=False))


if __name__ == "__main__":
    main()
