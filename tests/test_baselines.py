import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import random_problem, tight_fit
from scipy import stats
from sklearn.linear_model import Lasso, LassoCV
from sklearn.model_selection import KFold

import plsi
from plsi import baselines

X, y = random_problem(0, 60, 6)


def assert_is_least_squares(result, X, y, variances):
    contrasts = np.linalg.pinv(np.column_stack([X[:, result.features], np.ones(len(y))]))[:-1]
    estimates, std_errors = contrasts @ y, np.sqrt(contrasts**2 @ variances)
    assert len(result) > 1
    assert_allclose(result.pvalues, 2 * stats.norm.sf(np.abs(estimates) / std_errors), rtol=1e-9)
    assert_allclose(result.intervals, np.transpose(stats.norm.interval(0.95, estimates, std_errors)), rtol=1e-9)


@pytest.mark.parametrize("model", [Lasso(0.1), LassoCV()], ids=str)
def test_naive(model):
    result = baselines.naive(model, X, y, sigma=2.0)
    assert np.array_equal(result.features, np.flatnonzero(tight_fit(model, X, y).coef_)) and "ignored" in repr(result)
    assert_is_least_squares(result, X, y, np.full(60, 4.0))


@pytest.mark.parametrize("model", [Lasso(0.1), LassoCV()], ids=str)
def test_data_splitting(model):
    variances, (first, second) = np.linspace(1, 2, 60), np.split(np.random.default_rng(3).permutation(60), [24])
    result = baselines.data_splitting(model, X, y, cov=variances, fraction=0.4, random_state=3)
    first = np.sort(first)
    assert np.array_equal(result.features, np.flatnonzero(tight_fit(model, X[first], y[first]).coef_))
    assert_is_least_squares(result, X[second], y[second], variances[second])


@pytest.mark.parametrize("alphas", [[0.02, 0.1, 0.3], 4], ids=["explicit grid", "default grid"])
def test_over_conditioning_holds_every_fit_fixed(alphas):
    model = LassoCV(alphas=alphas, eps=0.05, cv=3)

    def everything(response):
        fit = tight_fit(model, X, response)
        folds = [
            tight_fit(Lasso(alpha), X[train], response[train])
            for alpha in fit.alphas_
            for train, _ in KFold(3).split(X)
        ]
        return (
            list(fit.alphas_).index(fit.alpha_),
            (fit.coef_ != 0).tolist(),
            [np.sign(fold.coef_).tolist() for fold in folds],
        )

    result, observed = baselines.over_conditioned(model, X, y, sigma=1.0, tol=0), everything(y)
    contrasts = np.linalg.pinv((X - X.mean(axis=0))[:, result.features])
    for eta, estimate, region in zip(contrasts, result.estimates, result.regions, strict=True):
        for end, inward in zip(region.ravel(), [1e-6, -1e-6] * len(region), strict=True):
            inside, outside = (y + (end + nudge - estimate) * eta / (eta @ eta) for nudge in (inward, -inward))
            assert np.isinf(end) or everything(inside) == observed != everything(outside)


@pytest.mark.parametrize(
    "method, options, message",
    [
        (baselines.enumerate_signs, dict(zip("Xy", random_problem(0, 60, 30), strict=True)), "limit is 16"),
        (baselines.enumerate_signs, {"target": "full"}, "only for 'partial'"),
        (baselines.enumerate_signs, {"model": LassoCV()}, "list of alphas"),
        (baselines.enumerate_signs, {"X": np.eye(4)[np.arange(60) % 4]}, "ambiguous"),
        (baselines.data_splitting, {"random_state": -1}, "random_state"),
        (baselines.data_splitting, {"model": LassoCV(cv=list(KFold().split(X)))}, "list of splits"),
        (baselines.over_conditioned, {}, "LassoCV"),
        (baselines.data_splitting, {"fraction": 0.999}, "fraction"),
        (baselines.data_splitting, {"sigma": None, "cov": np.eye(60) + 0.1}, "independent rows"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(plsi.PlsiError, match=message):
        method(**{"model": Lasso(0.001), "X": X, "y": y, "sigma": 1.0} | options)
