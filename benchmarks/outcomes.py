"""Time the logistic and the Cox Lasso, against their own packages' fits."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import plsi

from .data import gaussian
from .markdown import duration, figure, judged, section
from .meter import measure
from .process import Record, emit


def problems() -> Iterator[tuple[str, Any, np.ndarray, Any]]:
    """Twenty signals each, and a penalty of 2.3 standard errors of a null column's score."""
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


def main() -> None:
    """Report each problem as soon as it is timed."""
    readings = {}
    for name, model, X, y in problems():
        ours = measure(partial(plsi.infer, model, X, y, progress=False))
        readings[name] = [len(ours.result), ours.seconds, measure(partial(model.fit, X, y)).seconds]
        emit(readings=readings)


def table(record: Record) -> str:
    """The measurements, beside their target."""
    rows = [
        [name, count, duration(seconds), duration(fit), judged(seconds / fit, figure, most=5)]
        for name, (count, seconds, fit) in record.get("readings", {}).items()
    ]
    note = (
        "All p-values and intervals, the solve included, against one fit by scikit-learn or scikit-survival."
        " The Cox fit is so short that its time varies by half from run to run, and the ratio with it."
    )
    return section("Logistic and Cox", note, ["Work", "Tested", "Time", "One fit", "Fits"], rows)


if __name__ == "__main__":
    main()
