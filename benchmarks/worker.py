"""Measure one workload in this process: `python -m benchmarks.worker NAME`."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

import plsi

from .data import Data, MissingData
from .meter import deadline, measure
from .process import emit
from .workloads import PARALLEL_FEATURES, PARALLEL_WORK, WORKLOADS, Workload

FIT_LIMIT = 30  # `LassoCV` on wide data takes minutes to reach tol=1e-10.


def inference(work: Workload, data: Data) -> Callable[..., Any]:
    """`plsi.infer` on the workload, its other options left open."""
    target: Any = work.target if isinstance(work.target, str) else getattr(plsi, work.target[0])(work.target[1])
    return partial(
        plsi.infer, work.model, data.X, data.y, sigma=data.sigma, target=target, n_jobs=work.n_jobs, progress=False
    )


def warm_up() -> None:
    """Load numba's runtime and the common kernels, whose one-off time and memory belong to start-up."""
    work = WORKLOADS["diabetes"]
    inference(work, work.data())()


def spread(features: np.ndarray, count: int) -> list[int]:
    """At most `count` of the features, evenly spaced."""
    return features[np.linspace(0, len(features) - 1, min(count, len(features))).round().astype(int)].tolist()


def time_fit(work: Workload, data: Data) -> None:
    """One scikit-learn fit of the same model, to the precision that inference needs."""
    model = clone(work.model).set_params(tol=1e-10, max_iter=1_000_000)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        try:
            with deadline(FIT_LIMIT):
                emit(fit_seconds=measure(partial(model.fit, data.X, data.y)).seconds)
        except TimeoutError:
            emit(fit_seconds=FIT_LIMIT, fit_stopped=True)
    emit(unconverged=any(issubclass(each.category, ConvergenceWarning) for each in caught))


def time_intervals(work: Workload, infer: Callable[..., Any], features: np.ndarray) -> None:
    """Intervals for all the features, or for a sample of them net of the shared set-up."""
    if work.interval_sample is None:
        seconds = measure(infer).seconds
        emit(interval_seconds=seconds, interval_each=seconds / len(features))
        return
    sample = spread(features, work.interval_sample)
    set_up = measure(partial(infer, level=None, features=sample[:1])).seconds
    seconds = measure(partial(infer, features=sample)).seconds
    if seconds <= set_up:
        emit(problem="the intervals' time was lost in the noise of the set-up's")
    else:
        emit(interval_each=(seconds - set_up) / len(sample), interval_sample=len(sample))


def time_workload(work: Workload) -> None:
    """P-values, intervals and scikit-learn's fit, each reported as soon as it is known."""
    data = work.data()
    infer = inference(work, data)
    tests = measure(partial(infer, level=None))
    features = tests.result.features
    emit(
        features=features.tolist(), pvalues=tests.result.pvalues.tolist(), seconds=tests.seconds,
        peak=tests.peak, added=tests.added, x_bytes=data.X.nbytes,
    )
    if work.with_both_jobs:
        emit(other_seconds=measure(partial(infer, level=None, n_jobs=None if work.n_jobs else 2)).seconds)
    if len(features):
        time_intervals(work, infer, features)
    time_fit(work, data)


def time_parallel(work: Workload) -> None:
    """The same long run on one job and on two."""
    infer = inference(work, work.data())
    sample = spread(infer(level=None).features, PARALLEL_FEATURES)
    one, two = (measure(partial(infer, features=sample, n_jobs=jobs)) for jobs in (1, 2))
    pairs = [
        (getattr(one.result, field), getattr(two.result, field))
        for field in ("features", "estimates", "std_errors", "log_pvalues", "intervals", "windows")
    ]
    pairs += zip(one.result.regions, two.result.regions, strict=True)
    emit(count=len(sample), one=one.seconds, two=two.seconds, identical=all(np.array_equal(*pair) for pair in pairs))


if __name__ == "__main__":
    warm_up()
    try:
        if sys.argv[1] == "parallel":
            time_parallel(PARALLEL_WORK)
        else:
            time_workload(WORKLOADS[sys.argv[1]])
    except MissingData as missing:
        emit(problem=f"skipped: {missing}", skipped=True)
