"""Pivots are uniform and intervals cover. One feature is tested in each trial, so that the trials are independent."""

import numpy as np
import pytest
from oracles import random_covariance
from scipy import stats
from sklearn.linear_model import ElasticNet, Lasso, LassoCV

import plsi


def trials(model, X, mean, count, cov=None, method=plsi.infer, **options):
    """The pivots at the true coefficients, and whether the 90% intervals held them."""
    rng, pivots, covered = np.random.default_rng(0), [], []
    noise = {"sigma": 1.0} if cov is None else {"cov": cov}
    root = np.eye(len(X)) if cov is None else np.linalg.cholesky(cov)
    options |= {"tol": 0} if method is plsi.infer else {}
    while len(pivots) < count:
        y = mean + root @ rng.normal(size=len(X))
        offered = plsi.baselines.naive(model, X, y, target=options.get("target", "partial"), level=None, **noise)
        if len(offered):
            feature = offered.features[rng.integers(len(offered))]
            result = method(model, X, y, level=0.9, features=[feature], **noise, **options)
            truth = true_coefficient(X, mean, result, offered, model, y, options.get("target", "partial"))
            pivots.append(result.pivots(truth)[0])
            covered.append(result.intervals[0, 0] < truth < result.intervals[0, 1])
    return np.array(pivots), np.array(covered)


def true_coefficient(X, mean, result, offered, model, y, target):
    feature = result.features[0].tolist()
    if isinstance(target, plsi.Interactions):
        selected = plsi.baselines.naive(model, X, y, sigma=1.0, level=None).features.tolist()
        columns = [[i, j] for i in selected for j in selected if i < j]
        matrix = np.column_stack([X[:, i] * X[:, j] for i, j in columns])
    else:
        named = {"partial": offered.features.tolist(), "full": list(range(X.shape[1])), "marginal": [feature]}
        columns = named.get(target) or sorted({feature, *(int(name[1:]) for name in result.stable)})
        matrix = X[:, columns]
    return np.linalg.pinv(matrix - matrix.mean(axis=0), rcond=1e-10)[columns.index(feature)] @ mean


def assert_calibrated(pivots, covered):
    assert stats.kstest(pivots, "uniform").pvalue > 1e-3
    assert stats.kstest(2 * np.minimum(pivots, 1 - pivots), "uniform").pvalue > 1e-3
    assert stats.binomtest(int(covered.sum()), len(covered), 0.9).pvalue > 1e-3


def design(n, p):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(n, p)) + 0.6 * rng.normal(size=(n, 1))
    return X, 0.4 * (X[:, 0] - X[:, 1])


TARGETS = [
    {},
    {"signs": True},
    {"target": "full"},
    {"target": "marginal"},
    {"target": plsi.StableLasso(0.35)},
    {"target": plsi.StableCutoff(0.4)},
    {"target": plsi.Interactions(0.1)},
]


@pytest.mark.parametrize("options", TARGETS, ids=str)
def test_lasso(options):
    assert_calibrated(*trials(Lasso(0.15), *design(30, 10), 400, **options))


@pytest.mark.parametrize("options", TARGETS, ids=str)
def test_wide_elastic_net_with_correlated_noise(options):
    assert_calibrated(*trials(ElasticNet(0.3, l1_ratio=0.7), *design(15, 25), 300, random_covariance(0, 15), **options))


def test_naive_inference_fails_the_same_test():
    pivots, covered = trials(Lasso(0.15), *design(30, 10), 400, method=plsi.baselines.naive)
    with pytest.raises(AssertionError):
        assert_calibrated(pivots, covered)


@pytest.mark.parametrize("signal", [0, 1])
def test_a_grid_that_moves_with_y(signal):
    X, mean = design(30, 5)
    assert_calibrated(*trials(LassoCV(alphas=25), X, signal * mean, 250))


def test_over_conditioning_is_valid_too():
    method = lambda *args, **options: plsi.baselines.over_conditioned(*args, tol=0, **options)  # noqa: E731
    assert_calibrated(*trials(LassoCV(alphas=4, eps=0.05, cv=3), *design(30, 5), 300, method=method))


@pytest.mark.parametrize("target", ["partial", "marginal"])
def test_full_sets_of_dummies(target):
    X = np.hstack([np.eye(4)[np.arange(24) % 4], np.eye(6)[np.arange(24) // 4]])
    assert_calibrated(*trials(Lasso(0.03), X, X[:, 0], 400, target=target))


@pytest.mark.parametrize("options", TARGETS, ids=str)
def test_any_winner(options):
    options = {"target": plsi.StableLasso(2.0)} if isinstance(options.get("target"), plsi.StableLasso) else options
    assert_calibrated(*trials(LassoCV(alphas=8, eps=0.05, cv=3), *design(30, 5), 200, tuning="any", **options))
