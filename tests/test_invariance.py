"""Changes that mean nothing change nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import random_problem
from sklearn.linear_model import ElasticNet, Lasso, LassoCV

import plsi

KINDS = [
    "partial",
    "signs",
    "full",
    "marginal",
    "stable lasso",
    "stable cutoff",
    "interactions",
    "elastic net",
    "tuned",
]
pytestmark = [pytest.mark.parametrize("kind", KINDS), pytest.mark.parametrize("shape", [(40, 8), (20, 30)], ids=str)]


def run(kind, X, y, x_unit=1.0, y_unit=1.0, cv=4):
    l1, l2 = 0.1 * x_unit * y_unit, 0.1 * x_unit**2
    models = {"elastic net": ElasticNet(l1 + l2, l1_ratio=l1 / (l1 + l2)), "tuned": LassoCV(alphas=15, eps=0.02, cv=cv)}
    target = {
        "full": "full",
        "marginal": "marginal",
        "stable lasso": plsi.StableLasso(4 * l1),
        "stable cutoff": plsi.StableCutoff(0.5 * y_unit / x_unit),
        "interactions": plsi.Interactions(l1 * x_unit),
    }.get(kind, "partial")
    model = models.get(kind, Lasso(l1))
    result = plsi.infer(model, X * x_unit, y * y_unit, sigma=y_unit, target=target, signs=kind == "signs")
    assert len(result) > 1
    return result


def test_units(kind, shape):
    X, y = random_problem(0, *shape)
    expected = run(kind, X, y)
    for x_unit, y_unit in [(1, 1e-9), (1, 1e9), (1e-9, 1), (1e9, 1), (1e-9, 1e-9), (1e9, 1e9), (1e9, 1e-9)]:
        if kind == "elastic net" and y_unit / x_unit > 1e6:
            continue  # l1_ratio would be too close to 1 for a float to say how close.
        result = run(kind, X, y, x_unit, y_unit)
        assert_allclose(result.pvalues, expected.pvalues, rtol=1e-7)
        assert_allclose(result.intervals * x_unit**result.features.ndim / y_unit, expected.intervals, rtol=1e-7)


def test_shifting_y(kind, shape):
    X, y = random_problem(1, *shape)
    y = (y + 1e6) - 1e6  # So that the shift itself loses no digits.
    assert_allclose(run(kind, X, y + 1e6).pvalues, run(kind, X, y).pvalues, rtol=1e-7)


def test_order_of_rows_and_columns(kind, shape):
    X, y = random_problem(2, *shape)
    rng = np.random.default_rng(0)
    rows, columns, folds = rng.permutation(shape[0]), rng.permutation(shape[1]), np.arange(shape[0]) % 4
    splits = [
        [(np.flatnonzero(each != k), np.flatnonzero(each == k)) for k in range(4)] for each in (folds, folds[rows])
    ]
    before, after = run(kind, X, y, cv=splits[0]), run(kind, X[rows][:, columns], y[rows], cv=splits[1])
    features = np.sort(columns[after.features].reshape(len(after), -1))
    order = np.lexsort(features.T[::-1])
    assert np.array_equal(features[order].ravel(), before.features.ravel())
    assert_allclose(after.pvalues[order], before.pvalues, rtol=1e-7)
