"""Ask lassoinf for p-values and intervals, inside its own environment. Half is held out, and sigma is 1."""

import sys
from time import perf_counter

import numpy as np
from lassoinf import LassoInference

from .process import emit


def main(file: str) -> None:
    """The columns are centred, so the intercept plays no part."""
    inputs = np.load(file)
    X, beta, times = inputs["X"], inputs["beta"], []
    gram, penalties = X.T @ X, np.full(len(beta), float(inputs["penalty"]))
    for _ in range(3):
        start, gradient = perf_counter(), gram @ beta - X.T @ inputs["noisy"]
        result = LassoInference(beta, gradient, gram, penalties, None, None, X.T @ inputs["y"], gram, scalar_noise=1.0)
        times.append(perf_counter() - start)
    emit(pvalues=result.summary_["p_value"].tolist(), seconds_each=min(times) / len(result.summary_))


if __name__ == "__main__":
    main(sys.argv[1])
