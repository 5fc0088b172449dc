"""Testing a covariate's coefficient beside the selected features."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import Refit, random_problem
from sklearn.linear_model import ElasticNetCV, Lasso, LassoCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from test_calibration import assert_calibrated

import plsi

X, y = random_problem(0, 40, 6)
TREATED = pd.Series((X[:, 0] + X[:, 3] + np.random.default_rng(0).normal(size=40) > 0) * 1.0, name="treated")


def contrast(controls):
    return np.linalg.pinv(np.column_stack([TREATED, X[:, list(controls)], np.ones(40)]))[0]


@pytest.mark.parametrize("model", [Lasso(0.1), LassoCV(alphas=[0.03, 0.1, 0.3], cv=3)], ids=str)
@pytest.mark.parametrize("tuning", ["same", "any"])
def test_the_region_matches_refits(model, tuning):
    result = plsi.infer(model, X, y, covariates=TREATED, features=["treated"], sigma=1.0, tol=0, tuning=tuning)
    refit = Refit(model, X, covariates=TREATED.to_numpy()[:, None], tuning=tuning)

    def event(response):
        return {condition for _, condition in refit.questions(response).values()}

    eta = contrast(refit.questions(y))
    assert result.names == ("treated",) and result.features.tolist() == [6] and "confounding" in repr(result)
    assert_allclose([result.estimates[0], result.std_errors[0]], [eta @ y, np.linalg.norm(eta)])
    region = (result.regions[0] - result.estimates[0]) / result.std_errors[0]
    ends = region[np.abs(region) < 30]
    assert len(ends)
    for t in [*(ends - 1e-5), *(ends + 1e-5)]:
        inside = np.any((region[:, 0] < t) & (t < region[:, 1]))
        assert (event(y + t * eta / np.linalg.norm(eta)) == event(y)) == inside


@pytest.mark.parametrize("target, controls", [("full", range(6)), ("marginal", []), (plsi.StableLasso(50.0), [])])
def test_other_targets_have_their_own_controls(target, controls):
    model = make_pipeline(StandardScaler(), Lasso(0.1))
    both = plsi.infer(model, X, y, covariates=TREATED, features=["treated", 0], target=target)
    assert both.names == ("x0", "treated") and both.pvalues[1] == pytest.approx(both.naive_pvalues[1])
    assert both.in_original_units().estimates[1] == pytest.approx(contrast(controls) @ y)
    assert both.pvalues[0] == pytest.approx(plsi.infer(model, X, y, covariates=TREATED, target=target).pvalues[0])


@pytest.mark.parametrize("intercept", [True, False])
def test_labels_are_compared_with_the_first(intercept):
    arm, weights = pd.Categorical(np.array(list("bac"))[np.arange(40) % 3], list("cab")), np.linspace(1, 3, 40)
    covariates, model = pd.DataFrame({"arm": arm, "treated": TREATED}), Lasso(0.1, fit_intercept=intercept)
    result = plsi.infer(model, X, y, covariates=covariates, features="arm", target="full", sample_weight=weights)
    matrix = np.column_stack([arm == "a", arm == "b", TREATED, X, np.ones(40)])
    assert result.names == ("arm[a vs c]", "arm[b vs c]")
    assert_allclose(result.estimates, np.linalg.lstsq(matrix * weights[:, None] ** 0.5, y * weights**0.5)[0][:2])


def test_an_empty_selection_and_a_model_that_is_not_followed():
    alone = plsi.infer(Lasso(99), X, y, covariates=TREATED, features="treated")
    assert alone.estimates == pytest.approx(contrast([]) @ y)
    options = {"covariates": TREATED, "holdout": 0.5, "random_state": 0, "sigma": 1.0}
    result = plsi.infer(ElasticNetCV(), X, y, features="treated", **options)
    assert result.estimates == pytest.approx(contrast(plsi.infer(ElasticNetCV(), X, y, **options).features) @ y)
    assert np.ptp(result.intervals) == pytest.approx(2 * 1.959964 * 2**0.5 * result.std_errors[0])


@pytest.mark.parametrize("tuning", ["same", "any"])
def test_with_no_positive_correlation_the_event_is_that_there_is_no_grid(tuning):
    columns, variances = X[:, [0]], np.linspace(0.2, 5, 40)
    response, model = y - 1.3 * X[:, 0], LassoCV(positive=True)
    if hasattr(model, "n_alphas"):
        pytest.skip("before 1.9, scikit-learn always has a grid")
    options = {"covariates": TREATED, "features": "treated", "cov": variances, "tuning": tuning, "tol": 0}
    result, eta = plsi.infer(model, columns, response, **options), contrast([])
    ((end,),) = np.atleast_2d(result.regions[0][np.isfinite(result.regions[0])])
    moved = response + (end - eta @ response) * variances * eta / (eta @ (variances * eta))
    assert np.linalg.lstsq(np.column_stack([columns, TREATED, np.ones(40)]), moved)[0][0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("holdout", [None, 0.3])
def test_pivots_are_uniform(holdout):
    rng, mean, pivots, covered = np.random.default_rng(0), 0.3 * X[:, 3] + 0.5 * TREATED.to_numpy(), [], []
    for seed in range(400):
        call = Lasso(0.15), X, mean + rng.normal(size=40)
        options = {"covariates": TREATED, "sigma": 1.0, "holdout": holdout, "random_state": seed}
        truth = contrast(plsi.infer(*call, level=None, **options).features) @ mean
        result = plsi.infer(*call, features="treated", level=0.9, tol=0, **options)
        pivots.append(result.pivots(truth)[0])
        covered.append(result.intervals[0, 0] < truth < result.intervals[0, 1])
    assert_calibrated(np.array(pivots), np.array(covered))


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"covariates": pd.DataFrame({"treated": TREATED, "control": 1 - TREATED})}, "no coefficient of its own"),
        ({"X": random_problem(0, 40, 60)[0], "target": "full"}, "no coefficient of its own"),
        ({"X": np.eye(4)[(2 * TREATED).astype(int) + np.arange(40) % 2], "target": "full"}, "no coefficient of its"),
        ({"target": plsi.Interactions(0.1)}, "cannot test a covariate"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(plsi.PlsiError, match=message):
        plsi.infer(**dict(model=Lasso(0.1), X=X, y=y, covariates=TREATED, features="treated", sigma=1.0) | changes)
