"""Every region agrees with scikit-learn refitted along its line."""

import numpy as np
import pytest
from oracles import check_against_refits, random_covariance, random_problem
from scipy.linalg import hadamard
from sklearn.linear_model import ElasticNet, ElasticNetCV, Lasso, LassoCV
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit

import plsi

TARGETS = {
    "partial": {},
    "signs": {"signs": True},
    "full": {"target": "full"},
    "marginal": {"target": "marginal"},
    "stable lasso": {"target": plsi.StableLasso(0.9)},
    "empty stable set": {"target": plsi.StableLasso(50.0)},
    "stable cutoff": {"target": plsi.StableCutoff(0.5)},
    "interactions": {"target": plsi.Interactions(0.02)},
}
MODELS = {
    "lasso": Lasso(0.1),
    "no intercept": Lasso(0.1, fit_intercept=False),
    "elastic net": ElasticNet(0.2, l1_ratio=0.5),
    "positive": Lasso(0.02, positive=True),
}
every_target = pytest.mark.parametrize("options", TARGETS.values(), ids=TARGETS)


@every_target
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("shape", [(40, 7), (16, 24)], ids=["tall", "wide"])
def test_fixed_alpha(options, model, shape):
    X, y = random_problem(1, *shape)
    y += X[:, 0] * X[:, 2] + 2 * model.positive * X[:, 1]  # So that every model and target has something to select.
    check_against_refits(model, X, y, **options)


@every_target
@pytest.mark.parametrize("shape", [(40, 7), (16, 24)], ids=["tall", "wide"])
@pytest.mark.parametrize("full", [False, True], ids=["variances", "covariance"])
def test_general_noise_and_covariates(options, shape, full):
    cov, covariates = random_covariance(2, shape[0]), np.random.default_rng(3).normal(size=(shape[0], 2))
    X, y = random_problem(2, *shape)
    check_against_refits(Lasso(0.08), X, y, cov=cov if full else np.diag(cov), covariates=covariates, **options)


def test_elastic_net_selecting_more_features_than_rows():
    result = check_against_refits(ElasticNet(0.5, l1_ratio=0.05), *random_problem(3, 12, 40))
    assert len(result) > 12 and "minimum-norm" in repr(result)


def test_saturated_lasso():
    result = check_against_refits(Lasso(0.01), *random_problem(4, 8, 14), reach=10)
    assert len(result) == 7


@pytest.mark.parametrize("target", ["partial", "full", "marginal", plsi.StableLasso(0.5)], ids=str)
@pytest.mark.parametrize("design", ["orthogonal", "signs"])
def test_designs_whose_breakpoints_tie(design, target):
    rng = np.random.default_rng(5)
    X = hadamard(16)[:, 1:9].astype(float) if design == "orthogonal" else rng.choice([-1.0, 1.0], size=(16, 8))
    y = X[:, :4] @ [1, 1, -1, 0.5] + rng.normal(size=16)
    check_against_refits(Lasso(0.15), X, y, target=target, most=8)


def test_features_that_leave_at_the_very_same_point():
    # Swapping the two halves of the rows swaps columns 1 and 2 and changes nothing else, so they move together.
    rng = np.random.default_rng(6)
    shared, (first, second), half = rng.normal(size=10), rng.normal(size=(2, 10)), rng.normal(size=10)
    X = np.column_stack(
        [np.tile(shared, 2), np.r_[first, second] + np.tile(shared, 2), np.r_[second, first] + np.tile(shared, 2)]
    )
    y = np.tile(half, 2) + X.sum(axis=1)
    for target in ("partial", "marginal"):
        result = check_against_refits(Lasso(0.3), X, y, target=target, most=1, reach=1e3)
        assert len(result) == 3


GRID = [0.02, 0.06, 0.15, 0.4]
UNEQUAL = list(GroupKFold(3).split(np.zeros(30), groups=np.repeat([0, 1, 2], [5, 10, 15])))
TUNED = {
    "default grid": LassoCV(alphas=12, eps=0.02),
    "explicit grid": LassoCV(alphas=GRID, cv=3),
    "shuffled folds": LassoCV(alphas=GRID, cv=KFold(4, shuffle=True, random_state=0)),
    "unequal folds": LassoCV(alphas=GRID, cv=UNEQUAL),
    "hold-out": LassoCV(alphas=8, eps=0.05, cv=ShuffleSplit(1, test_size=0.3, random_state=0)),
    "no intercept": LassoCV(alphas=8, eps=0.05, cv=3, fit_intercept=False),
    "positive": LassoCV(alphas=8, eps=0.05, cv=3, positive=True),
    "elastic net": ElasticNetCV(alphas=GRID, l1_ratio=[0.3, 0.9, 1.0], cv=3),
    "tied candidates": LassoCV(alphas=[50, 20, 9, 0.1, 0.1, 0.3], cv=3),
}


@pytest.mark.parametrize("model", TUNED.values(), ids=TUNED)
@pytest.mark.parametrize("p", [6, 40], ids=["tall", "wide"])
@pytest.mark.parametrize("target", ["partial", "marginal"])
def test_tuning(model, p, target):
    check_against_refits(model, *random_problem(7, 30, p, strength=2.5), target=target, most=2, reach=12)


def test_plain_lasso_cv():
    check_against_refits(LassoCV(), *random_problem(8, 50, 6), most=2, points=4)


@every_target
@pytest.mark.parametrize("alphas", [6, GRID], ids=["default grid", "explicit grid"])
def test_tuning_with_every_target(options, alphas):
    check_against_refits(LassoCV(alphas=alphas, eps=0.02, cv=3), *random_problem(9, 30, 6), most=2, reach=12, **options)


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("target", ["partial", "full", plsi.StableLasso(0.9)], ids=str)
def test_tuning_with_covariates(positive, target):
    X, y = random_problem(10, 30, 5, strength=1.5)
    covariates = np.column_stack([X[:, 4] + np.random.default_rng(0).normal(size=30), np.arange(30) % 2])
    model = LassoCV(alphas=5, eps=0.03, cv=3, positive=positive)
    check_against_refits(model, X, y, covariates=covariates, target=target, most=2, reach=12, points=4)


def test_a_stable_alpha_that_the_moving_grid_would_overtake():
    (X, y), model = random_problem(9, 30, 3, strength=2), LassoCV(alphas=2, eps=0.1, cv=3)
    target = plsi.StableLasso(1.05 * plsi.infer(model, X, y, sigma=1.0).alpha)
    check_against_refits(model, X, y, target=target, points=20)


def test_a_winner_that_ties_with_candidates_that_select_nothing():
    # Only the test rows carry the signal, so training selects nothing at any alpha, and the first candidate wins.
    rng = np.random.default_rng(11)
    X, y = rng.normal(size=(30, 3)), rng.normal(size=30)
    y[20:] += 6 * X[20:, 0]
    model = LassoCV(alphas=[0.9, 0.8, 0.7], cv=[(np.arange(20), np.arange(20, 30))])
    assert check_against_refits(model, X, y, target="marginal").alpha == 0.9


@pytest.mark.parametrize("positive", [False, True])
def test_a_grid_that_shrinks_to_nothing_along_the_line(positive):
    X, y = random_problem(12, 30, 1)
    model = LassoCV(alphas=6, eps=0.05, cv=3, positive=positive)
    check_against_refits(model, X, y, points=20)
