"""The full target's gaps, found all at once, are those found one at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import random_problem
from sklearn.base import clone
from sklearn.linear_model import ElasticNet, Lasso, LassoCV

import plsi
from plsi.simulation import draw


@pytest.mark.parametrize(
    "model", [Lasso(0.02), Lasso(0.01, positive=True), ElasticNet(0.04), LassoCV(alphas=[0.03, 0.02], cv=3)]
)
def test_testing_many_features_agrees_with_testing_few(model):
    X, y = draw(400, np.full(120, 0.03), correlation=0.3)
    options = {"target": "full", "tuning": "any", "sigma": 1.0, "tol": 0}
    together = plsi.infer(model, X, y, **options)
    assert len(together) > 25
    few = plsi.infer(model, X, y, features=together.features[::8], **options)
    assert_allclose(together.log_pvalues[::8], few.log_pvalues, rtol=1e-8)
    assert_allclose(together.intervals[::8], few.intervals, rtol=1e-7)


def test_scikit_learn_drops_a_feature_just_inside_its_gap():
    X, y = random_problem(1, 400, 120)
    model = Lasso(0.02, tol=1e-13, max_iter=10**5)
    result = plsi.infer(model, X, y, target="full", sigma=1.0, tol=0)
    contrasts = np.linalg.pinv(X - X.mean(axis=0))
    for feature, estimate, region in list(zip(result.features, result.estimates, result.regions, strict=True))[::10]:
        direction = contrasts[feature] / (contrasts[feature] @ contrasts[feature])
        for value, selected in [(region[0, 1] - 1e-6, True), (region[0, 1] + 1e-6, False), (region[1, 0] + 1e-6, True)]:
            assert (clone(model).fit(X, y + (value - estimate) * direction).coef_[feature] != 0) == selected


def test_sigma_from_many_columns_is_that_of_least_squares():
    X, y = random_problem(2, 400, 120)
    _, (squares,), *_ = np.linalg.lstsq(np.column_stack([X, np.ones(400)]), y)
    assert_allclose(plsi.infer(Lasso(0.3), X, y, level=None).sigma, np.sqrt(squares / (400 - 121)), rtol=1e-12)
