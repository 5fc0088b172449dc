"""Time the logistic, Cox and Poisson Lassos, against their own packages' fits."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.model_selection import GridSearchCV

import plsi

from .data import gaussian
from .markdown import duration, figure, section
from .meter import measure
from .process import Record, emit


def problems() -> Iterator[tuple[str, Any, np.ndarray, Any]]:
    """Twenty signals each, and a penalty of 2.3 standard errors of a null column's score."""
    from glum import GeneralizedLinearRegressor
    from sksurv.linear_model import CoxnetSurvivalAnalysis
    from sksurv.util import Surv

    rng, X = np.random.default_rng(1), gaussian(1_000, 2_000, 0, 0).X
    y = rng.random(len(X)) < expit(0.5 * X[:, :20].sum(axis=1))
    for solver in ("liblinear", "saga"):
        model = LogisticRegression(C=1 / (2.3 * 250**0.5), l1_ratio=1, solver=solver, tol=1e-8, max_iter=10**5)
        yield f"logistic 1,000 × 2,000, {solver}, `tol=1e-8`", model.set_params(random_state=0), X, y
    X = gaussian(2_000, 200, 0, 0).X
    times, ends = rng.exponential(np.exp(-0.2 * X[:, :20].sum(axis=1))), rng.exponential(2, len(X))
    model = CoxnetSurvivalAnalysis(alphas=[2.3 * np.sum(times < ends) ** 0.5 / len(X)], l1_ratio=1.0, tol=1e-14)
    yield "Cox 2,000 × 200, `tol=1e-14`", model, X, Surv.from_arrays(times < ends, np.minimum(times, ends))
    counts = rng.poisson(np.exp(0.1 * X[:, :20].sum(axis=1)))
    model = GeneralizedLinearRegressor(family="poisson", l1_ratio=1, alpha=2.3 / len(X) ** 0.5)
    yield "Poisson 2,000 × 200", model, X, counts


def tuned_problems() -> Iterator[tuple[str, Any, np.ndarray, Any]]:
    """Five signals each, and ten penalties in five folds."""
    from sksurv.linear_model import CoxnetSurvivalAnalysis
    from sksurv.util import Surv

    rng = np.random.default_rng(2)
    for rows, columns in [(250, 20), (200, 400)]:
        X = gaussian(rows, columns, 0, 0).X
        predictor = X[:, :5].sum(axis=1)
        penalties = np.geomspace(4, 0.4, 10) * rows**0.5
        model = LogisticRegressionCV(Cs=2 / penalties, l1_ratios=[1], solver="liblinear", scoring="neg_log_loss")
        yield f"`LogisticRegressionCV` {rows} × {columns}", model, X, rng.random(rows) < expit(0.7 * predictor)
        times = Surv.from_arrays(rng.random(rows) < 2 / 3, rng.exponential(np.exp(-0.4 * predictor)))
        grid = {"alphas": [[0.8 * each / rows] for each in penalties]}
        yield f"Cox grid search {rows} × {columns}", GridSearchCV(CoxnetSurvivalAnalysis(l1_ratio=1.0), grid), X, times


def main() -> None:
    """Report each problem as soon as it is timed."""
    warnings.simplefilter("ignore")  # scikit-learn warns of coming changes, and scikit-survival of empty models.
    readings = {}
    for target, source in [("partial", problems), ("auto", tuned_problems)]:
        for name, model, X, y in source():
            ours = measure(partial(plsi.infer, model, X, y, target=target, progress=False))
            readings[name] = [len(ours.result), ours.seconds, measure(partial(model.fit, X, y)).seconds]
            emit(readings=readings)


def table(record: Record) -> str:
    """The measurements, as a table."""
    rows = [
        [name, count, duration(seconds), duration(fit), figure(seconds / fit)]
        for name, (count, seconds, fit) in record.get("readings", {}).items()
    ]
    note = (
        "All p-values and intervals, the solve included, against one fit by the model's own package."
        ' The tuned models take `target="auto"`, and are passed unfitted, so their times include one such fit.'
        " The Cox fit is so short that its time varies by half from run to run, and the ratio with it."
    )
    return section("Logistic, Cox and Poisson", note, ["Work", "Tested", "Time", "One fit", "Fits"], rows)


if __name__ == "__main__":
    main()
