"""Counts and rates, glum's models, and weights and clusters for likelihoods."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from glum import GeneralizedLinearRegressor, GeneralizedLinearRegressorCV
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.base import clone
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import ElasticNet, Lasso, LassoCV, LogisticRegression, PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import plsi

_rng = np.random.default_rng(0)
X = _rng.normal(size=(400, 6))
FRAME = pd.DataFrame(X * [1, 10, 1, 0.1, 1, 1]).add_prefix("x")
FRAME.insert(2, "region", pd.Categorical(_rng.choice(list("nsew"), 400), list("wnse")))
PREDICTOR = 0.5 * X[:, 0] - 0.3 * X[:, 1] + 0.6 * (FRAME.region == "s").to_numpy()
EXPOSURE = _rng.uniform(0.5, 3, 400)
COUNTS = _rng.poisson(np.exp(PREDICTOR) * _rng.gamma(2, 0.5, 400))
RATES = _rng.poisson(EXPOSURE * np.exp(PREDICTOR)) / EXPOSURE
CLASSES = 1 * (_rng.random(400) < special.expit(2 * PREDICTOR))
MEASURED = PREDICTOR + _rng.normal(size=400)
RESPONSES = {"poisson": COUNTS, "binomial": CLASSES, "normal": MEASURED}
HOSPITALS = np.arange(400) // 8


def glm(family="poisson", alpha=0.03, **options):
    options = {"l1_ratio": 1, "gradient_tol": 1e-9} | options
    return GeneralizedLinearRegressor(family=family, alpha=alpha, **options)


def logistic(C=0.1):
    return LogisticRegression(C=C, l1_ratio=1, solver="saga")


def notes(result):
    return " ".join(result.notes)


def selected_by(fitted):
    return tuple(np.array(fitted.feature_names_)[fitted.coef_ != 0])


@pytest.mark.filterwarnings("ignore::RuntimeWarning:glum")  # Its own fit divides by the weights of zero.
@pytest.mark.parametrize("family", RESPONSES)
@pytest.mark.parametrize("weights", [None, np.arange(400) % 3], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    "options",
    [
        {"drop_first": True},
        {"l1_ratio": 0.5, "categorical_format": "{name}={category}"},
        {"scale_predictors": True, "drop_first": True},
        {"P1": np.array([1, 30, 0.5, 1, 0.05, 1, 3]), "drop_first": True},
        {"fit_intercept": False},
    ],
    ids=lambda options: next(iter(options)),
)
def test_the_selection_is_glums_own(family, options, weights):
    fitted = glm(family, **options).fit(FRAME, RESPONSES[family], sample_weight=weights)
    result = plsi.infer(fitted, FRAME, RESPONSES[family], sample_weight=weights, level=None)
    assert result.names == selected_by(fitted) and 1 < len(result) < 10


@pytest.mark.parametrize("family", RESPONSES)
@pytest.mark.parametrize("options", [{}, {"scale_predictors": True}, {"l1_ratio": [0.5, 1]}], ids=str)
def test_glums_cross_validation_is_followed(family, options):
    settings = {"family": family, "l1_ratio": 1, "n_alphas": 12, "min_alpha_ratio": 1e-3, "drop_first": True} | options
    fitted = GeneralizedLinearRegressorCV(**settings, gradient_tol=1e-8).fit(FRAME, RESPONSES[family])
    result = plsi.infer(fitted, FRAME, RESPONSES[family], target="auto")
    assert result.names == selected_by(fitted) and result.pvalues[0] < 1e-6
    assert_allclose(result.alpha, fitted.alpha_)


def test_the_normal_and_binomial_families_are_the_models_that_we_had():
    pairs = [
        (glm("normal", 0.05, l1_ratio=0.7), ElasticNet(0.05, l1_ratio=0.7), MEASURED),
        (GeneralizedLinearRegressorCV(l1_ratio=1, n_alphas=9), LassoCV(alphas=9, eps=1e-6), MEASURED),
        (glm("binomial", 0.025), logistic(0.1), CLASSES),
    ]
    for theirs, ours, y in pairs:
        assert_allclose(plsi.infer(theirs, X, y).intervals, plsi.infer(ours, X, y).intervals, rtol=1e-6)


@pytest.mark.parametrize("y, exposure", [(COUNTS, np.ones(400)), (RATES, EXPOSURE)], ids=["counts", "rates"])
def test_estimates_and_standard_errors_are_those_of_statsmodels(y, exposure):
    result = plsi.infer(glm(scale_predictors=True), 3 * X, y, sample_weight=exposure)
    matrix = sm.add_constant(3 * X[:, result.features], prepend=False)
    theirs = sm.GLM(y * exposure, matrix, sm.families.Poisson(), exposure=exposure)
    quasi, sandwich = theirs.fit(scale="X2", tol=1e-12), theirs.fit(cov_type="HC0", tol=1e-12)
    assert_allclose(result.estimates, quasi.params[:-1], rtol=1e-6)
    assert_allclose(result.std_errors, np.maximum(quasi.bse, sandwich.bse)[:-1], rtol=1e-6)
    assert "rate ratio" in repr(result) and "Overdispersion is allowed for" in notes(result)


def test_the_units_of_the_exposure_do_not_matter():
    years = plsi.infer(glm(), X, RATES, sample_weight=EXPOSURE)
    days = plsi.infer(glm(alpha=0.03 / 365), X, RATES / 365, sample_weight=365 * EXPOSURE)
    assert_allclose(years.intervals, days.intervals, rtol=1e-5)


def test_a_level_with_no_counts_costs_only_its_own_row():
    columns = np.column_stack([X, np.isin(np.arange(400), np.flatnonzero(COUNTS == 0)[:30])])
    result = plsi.infer(glm(alpha=0.01), columns, COUNTS, target="full")
    assert result.intervals[-1, 0] == -np.inf and result.pvalues[-1] < 0.01 and np.isfinite(result.intervals[:-1]).all()


def test_scikit_learns_poisson_model_gets_a_row_split_and_a_poisson_refit():
    model = make_pipeline(SelectKBest(f_regression, k=2), PoissonRegressor())
    result = plsi.infer(model, X, RATES, sample_weight=EXPOSURE, holdout=0.5, random_state=0)
    assert result.features.tolist() == [0, 1] and "log rate ratios" in result.notes[0]
    held = result.held_out_rows
    theirs = sm.GLM(RATES[held], sm.add_constant(X[held, :2]), sm.families.Poisson(), var_weights=EXPOSURE[held]).fit()
    assert_allclose(result.estimates, theirs.params[1:], rtol=1e-6)
    with pytest.raises(plsi.PlsiError, match="no L1 penalty.*GeneralizedLinearRegressorCV.*holdout=0.5"):
        plsi.infer(PoissonRegressor(), X, COUNTS)


def test_glum_selects_under_holdout_and_in_a_search():
    assert "region[s]" in plsi.infer(glm(), FRAME, COUNTS, holdout=0.5, random_state=0).names
    search = GridSearchCV(glm(drop_first=True), {"alpha": [0.01, 0.1]}, scoring="neg_mean_poisson_deviance")
    assert plsi.infer(search, FRAME, COUNTS, target="auto").names == selected_by(
        clone(search).fit(FRAME, COUNTS).best_estimator_
    )


@pytest.mark.parametrize(
    "model, y, message",
    [
        (glm("gamma"), COUNTS + 1, "family='gamma'"),
        (glm(link="identity"), COUNTS, "link='identity'"),
        (glm(l1_ratio=0), COUNTS, "no L1 penalty"),
        (glm(alpha=None), COUNTS, "alpha must be"),
        (glm(lower_bounds=np.zeros(6)), COUNTS, "lower_bounds"),
        (glm(P2=np.ones(6)), COUNTS, "P2"),
        (glm(P1=np.arange(6)), COUNTS, "P1.*covariates="),
        (glm(P1=np.ones(5)), COUNTS, "P1 must have one number"),
        (glm(alpha_search=True), COUNTS, "alpha_search"),
        (glm(formula="x0"), COUNTS, "formula"),
        (glm(), COUNTS - 1, "negative"),
    ],
)
def test_what_is_not_followed_is_refused_by_name(model, y, message):
    with pytest.raises(plsi.PlsiError, match=message):
        plsi.infer(model, X, y)


@pytest.mark.parametrize("target", ["partial", "full"])
@pytest.mark.parametrize("solver", ["saga", "liblinear"])
def test_logistic_weights_are_repeated_rows(target, solver):
    weights, model = np.arange(400) % 4, logistic(0.05).set_params(solver=solver)
    columns = np.column_stack([X, np.arange(400) % 23 == 0])
    weighted = plsi.infer(model, columns, CLASSES, sample_weight=weights, target=target)
    repeated = plsi.infer(model, columns.repeat(weights, axis=0), CLASSES.repeat(weights), target=target)
    assert len(weighted) > 2
    assert_allclose(weighted.intervals, repeated.intervals, rtol=1e-5)
    assert_allclose(weighted.log_pvalues, repeated.log_pvalues, rtol=1e-5)


def test_weights_that_are_not_whole_need_a_robust_cov_and_then_have_no_scale():
    with pytest.raises(plsi.PlsiError, match='not whole numbers.*cov="HC3"'):
        plsi.infer(logistic(), X, CLASSES, sample_weight=EXPOSURE)
    first, second = (plsi.infer(logistic(0.1 / k), X, CLASSES, sample_weight=k * EXPOSURE, cov="HC3") for k in (1, 1e4))
    assert_allclose(first.intervals, second.intervals, rtol=1e-6)
    matrix = sm.add_constant(X[:, first.features], prepend=False)
    theirs = sm.GLM(CLASSES, matrix, sm.families.Binomial(), var_weights=EXPOSURE).fit(cov_type="HC0")
    assert_allclose(first.std_errors, theirs.bse[:-1], rtol=0.05)


def test_clustered_standard_errors_are_close_to_the_jackknife():
    result = plsi.infer(glm(), X, COUNTS, cov=plsi.Clustered(HOSPITALS), target="full")
    matrix = sm.add_constant(X, prepend=False)
    *without, whole = [
        sm.GLM(COUNTS[HOSPITALS != each], matrix[HOSPITALS != each], sm.families.Poisson()).fit().params
        for each in range(51)
    ]
    assert_allclose(result.std_errors, np.linalg.norm(without - whole, axis=0)[result.features], rtol=0.05)


def test_holdout_keeps_each_cluster_on_one_side():
    class Remembering(LogisticRegression):
        def fit(self, X, y):
            Remembering.seen = X[:, 0]
            return super().fit(X, y)

    plsi.infer(Remembering(), X, CLASSES, cov=plsi.Clustered(HOSPITALS), holdout=0.5, random_state=0)
    assert set(np.bincount(HOSPITALS, np.isin(X[:, 0], Remembering.seen))) == {0, 8}


@pytest.mark.parametrize("kind", ["overdispersed", "clustered"])
def test_intervals_cover(kind):
    rng, covered = np.random.default_rng(0), []
    for _ in range(150):
        columns = rng.normal(size=(400, 4)) + rng.normal(size=(50, 4))[HOSPITALS]
        effects = rng.exponential(size=400) if kind == "overdispersed" else rng.gamma(3, 1 / 3, 50)[HOSPITALS]
        y = rng.poisson(effects * np.exp(0.4 * columns[:, 0]))
        cov = plsi.Clustered(HOSPITALS) if kind == "clustered" else None
        result = plsi.infer(glm(alpha=0.1), columns, y, cov=cov, target="full", level=0.8, features=[0])
        covered.append(result.intervals[0, 0] < 0.4 < result.intervals[0, 1])
    assert stats.binomtest(int(sum(covered)), 150, 0.8).pvalue > 1e-3


def test_least_squares_on_counts_is_told_once_and_only_if_its_residuals_show_the_need():
    told = plsi.infer(Lasso(0.05), X, _rng.poisson(np.exp(1 + 0.6 * X[:, 0])))
    assert sum("counts" in note or "HC3" in note for note in told.notes) == 1 and 'family="poisson"' in notes(told)
    assert "counts" not in notes(plsi.infer(Lasso(0.05), X, np.round(4 + MEASURED).clip(0)))
    assert "counts" not in notes(plsi.infer(Lasso(0.05), X, np.exp(MEASURED)))
