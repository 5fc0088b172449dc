"""Ask a peer for p-values, inside its own environment: `python -m benchmarks.adapters PEER INPUTS.npz`.

Neither peer fits an intercept, so both are given centred data. Every contrast is then orthogonal to the
constant, and the test is the same as with an intercept.
"""

import sys
from collections.abc import Callable
from time import perf_counter, time

import numpy as np

from .process import emit

MAX_FEATURES = 5
BUDGET = 10.0  # Seconds after which no further feature is begun.

# The selected columns, and the p-value of the one at a given position among them.
Selection = tuple[list[int], Callable[[int], float]]


def si4pipeline(X: np.ndarray, y: np.ndarray, sigma: float, alphas: list[float], folds: int) -> Selection:
    """Its penalty is on scikit-learn's scale."""
    import si4pipeline as peer

    manager = peer.construct_pipelines(peer.lasso(*peer.initialize_dataset(), alphas))
    if folds:
        # It shuffles the rows before cutting folds; undoing that in advance gives scikit-learn's folds.
        order = np.argsort(np.random.default_rng(0).permutation(len(y)))
        X, y = X[order], y[order]
        manager.tune(X, y, num_folds=folds, random_state=0)
    return manager(X, y)[0], lambda position: manager.inference(X, y, sigma, test_index=position)[1]


def pyselectinf(X: np.ndarray, y: np.ndarray, sigma: float, alphas: list[float], folds: int) -> Selection:
    """Its penalty is n times scikit-learn's, and it cannot tune."""
    from pythonsi import Data, Pipeline
    from pythonsi.feature_selection import LassoFeatureSelection
    from pythonsi.test_statistics import FSTestStatistic

    (alpha,) = alphas
    cov = sigma**2 * np.eye(len(y))

    def pipeline() -> Pipeline:
        design, response = Data(), Data()
        design.update(X)
        response.update(y[:, None])
        output = LassoFeatureSelection(lambda_=len(y) * alpha).run(design, response)
        return Pipeline([design, response], output, FSTestStatistic(design, response))

    selected = pipeline().output_node()
    # A pipeline remembers the last piece of the previous feature's line, so each feature gets a new one.
    return selected.tolist(), lambda position: pipeline().inference(position, cov, selected)


def main(peer: str, file: str) -> None:
    """Time the first few p-values, leaving out the peer's import, tuning and first selection."""
    inputs = np.load(file)
    X, y = inputs["X"], inputs["y"]
    selected, pvalue = {"si4pipeline": si4pipeline, "pyselectinf": pyselectinf}[peer](
        X - X.mean(axis=0), y - y.mean(), float(inputs["sigma"]), inputs["alphas"].tolist(), int(inputs["folds"])
    )
    emit(features=[int(column) for column in selected], began_at=time())
    pvalues: list[float] = []
    times: list[float] = []
    while len(times) < min(MAX_FEATURES, len(selected)) and sum(times) < BUDGET:
        start = perf_counter()
        pvalues.append(float(pvalue(len(times))))
        times.append(perf_counter() - start)
        emit(pvalues=pvalues, seconds_each=sum(times) / len(times))


if __name__ == "__main__":
    main(*sys.argv[1:])
