"""Real and degenerate designs end in a sound result, or in one of our own errors."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import check_against_refits, check_invariants, tight_fit
from scipy.linalg import hadamard
from sklearn.linear_model import ElasticNet, ElasticNetCV, Lasso, LassoCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale

import plsi


def degenerate_design(rng, kind, n, p):
    X = rng.normal(size=(n, p))
    if kind == "signs":
        X = np.sign(X)
    elif kind == "rare":
        X = (X > 1.2).astype(float)
    elif kind == "orthogonal":
        X = hadamard(32)[:, : min(p, 32)].astype(float)
    elif kind == "dummies":
        X = np.hstack([np.eye(levels)[rng.permutation(n) % levels] for levels in rng.integers(2, 7, size=1 + p // 6)])
    elif kind == "copies":
        X = X[:, rng.integers(max(p // 2, 1), size=p)] * rng.choice([-1, 1, 1, 2, 0], size=p)
    elif kind == "low rank":
        X = X[:, :3] @ rng.integers(-1, 2, size=(min(p, 3), p))
    elif kind == "correlated":
        X = np.sqrt(1e-5) * X + rng.normal(size=(n, 1))
    elif kind == "scales":
        X = X * 10 ** rng.uniform(-4, 4, size=p) + 10 ** rng.uniform(-2, 3, size=p)
    elif kind == "rounded":
        X = scale(degenerate_design(rng, "dummies", n, p)).astype(np.float32).astype(float)
    return X


KINDS = ["plain", "signs", "rare", "orthogonal", "dummies", "copies", "low rank", "correlated", "scales", "rounded"]


def random_call(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    X = degenerate_design(rng, kind, rng.choice([4, 8, 20, 60]), rng.choice([1, 2, 5, 12, 40]))
    unit = 10 ** rng.uniform(-6, 6)
    y = unit * (X[:, 0] / (X[:, 0].std() or 1) * rng.choice([0, 1, 30]) + rng.normal(size=len(X)))
    alpha = (np.abs((X - X.mean(axis=0)).T @ y).max() / len(y) or unit) * 10 ** rng.uniform(-3, 0)
    shared = dict(fit_intercept=bool(rng.random() < 0.8), positive=bool(rng.random() < 0.2))
    models = [
        Lasso(alpha, **shared),
        Lasso(alpha, **shared),
        ElasticNet(alpha + 0.1, l1_ratio=alpha / (alpha + 0.1), **shared),
        LassoCV(alphas=10, cv=3, **shared),
        ElasticNetCV(alphas=[alpha, 3 * alpha], l1_ratio=[0.9, 1], cv=2, **shared),
    ]
    targets = [
        "partial",
        "partial",
        "full",
        "marginal",
        plsi.StableCutoff(unit),
        plsi.Interactions(alpha),
        plsi.StableLasso(4 * alpha + 0.1),
    ]
    model = models[rng.integers(5)]
    target = targets[rng.integers(6 if type(model) is LassoCV else 7)]
    X = X[:, :12] if isinstance(target, plsi.Interactions) else X
    options = dict(target=target, tol=rng.choice([0, 1e-10]), progress=False)
    options |= {"sigma": unit} if rng.random() < 0.7 else {"cov": unit**2 * rng.uniform(0.2, 5, size=len(y))}
    if rng.random() < 0.2 and len(y) > 4:
        options["covariates"] = rng.integers(2, size=len(y))
    return model, X, y, options


@pytest.mark.parametrize("kind", KINDS)
def test_every_run_ends_in_a_sound_result(kind):
    refused = 0
    for seed in range(60):
        model, X, y, options = random_call(kind, seed)
        try:
            check_invariants(plsi.infer(model, X, y, **options))
        except plsi.PlsiError:
            refused += 1
    assert refused <= (6 if kind in ("rounded", "scales") else 0)


@pytest.mark.parametrize("seed", range(100))
def test_round_responses_end_in_a_sound_result_or_name_the_boundary(seed):
    rng = np.random.default_rng(seed)
    X = degenerate_design(rng, ["signs", "orthogonal", "dummies"][seed % 3], 8, 6)
    y = rng.permutation(np.arange(len(X)) % 5).astype(float)
    try:
        check_invariants(
            plsi.infer(
                Lasso(2.0 ** -rng.integers(1, 6)), X, y, sigma=1.0, target=["partial", "marginal"][seed % 2], tol=0
            )
        )
    except plsi.PlsiError as error:
        assert "boundary" in str(error)


@pytest.mark.parametrize("seed", range(8))
def test_tuning_with_ambiguous_folds_matches_selecting_afresh_along_the_line(seed):
    # scikit-learn breaks these ties arbitrarily, so the check is our own selection, which never walks the line.
    rng = np.random.default_rng(seed)
    X = degenerate_design(rng, ["rare", "dummies"][seed % 2], 18, 20)
    y, model = X @ rng.normal(size=X.shape[1]) * 3 + rng.normal(size=18), LassoCV(alphas=[0.03, 0.1, 0.2], cv=2)
    result = plsi.infer(model, X, y, sigma=1.0, target="marginal", tol=0)
    assert len(result)
    for feature, estimate, region in zip(result.features[:3], result.estimates, result.regions, strict=False):
        ends = region[np.abs(region) < 100]
        for z in [*(ends - 1e-6), *(ends + 1e-6), *(estimate + 3 * rng.normal(size=10))]:
            afresh = plsi.baselines.naive(model, X, y + (z - estimate) * X[:, feature], sigma=1.0, level=None)
            holds = afresh.alpha == result.alpha and feature in afresh.features
            assert holds == np.any((region[:, 0] < z) & (z < region[:, 1]))


def test_columns_correlated_at_five_nines():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 5))
    X[:, 1] = 0.99999 * X[:, 0] + np.sqrt(1 - 0.99999**2) * X[:, 1]
    y = X[:, 0] + X[:, 2] + rng.normal(size=60)
    for alpha in (0.05, 1e-5):
        ours = plsi.infer(Lasso(alpha), X, y, sigma=1.0, tol=0)
        theirs = plsi.baselines.enumerate_signs(Lasso(alpha), X, y, sigma=1.0)
        assert_allclose(ours.pvalues, theirs.pvalues, rtol=1e-7)
    assert {0, 1} <= set(ours.features)


def test_selected_columns_that_are_all_but_dependent_are_named():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30, 4))
    X[:, 3] = X[:, 1] + 1e-6 * X[:, 3]
    with pytest.raises(plsi.PlsiError, match="x1, x3.*elastic net"):
        plsi.infer(Lasso(1e-9), X, rng.normal(size=30), sigma=1.0)


def standardised(public_data, name):
    X, y = public_data(name)
    return scale(X.loc[:, X.nunique() > 1].to_numpy()), y.to_numpy()


@pytest.mark.parametrize(
    "target", ["partial", "full", "marginal", plsi.StableLasso(0.2), plsi.StableCutoff(0.1)], ids=str
)
def test_riboflavin(public_data, target):
    X, y = standardised(public_data, "riboflavin")
    result = plsi.infer(Lasso(0.05), X, y, sigma=0.3, target=target)
    check_invariants(result)
    assert np.array_equal(result.features, np.flatnonzero(tight_fit(Lasso(0.05), X, y).coef_))
    assert ("minimum-norm" in repr(result)) == (target == "full")
    if target in ("partial", "marginal"):
        assert ("uses up most of the information" in " ".join(result.notes)) == (target == "partial")


def test_riboflavin_regions_match_refits(public_data):
    check_against_refits(Lasso(0.05), *standardised(public_data, "riboflavin"), most=2, points=2)


@pytest.mark.parametrize("number, l1_ratio, selected", [(1, 0.03, 601), (2, 0.0137, 621), (3, 0.0207, 668)])
def test_coepra_elastic_net(public_data, number, l1_ratio, selected):
    X, y = standardised(public_data, f"coepra{number}")
    result = plsi.infer(ElasticNet(1.0, l1_ratio=l1_ratio), X, y, sigma=y.std() / 2, level=None, progress=False)
    check_invariants(result)
    assert len(result) == selected


@pytest.mark.parametrize("name", ["coepra1", "coepra2", "coepra3", "residential", "imports-85"])
def test_the_lasso_on_dependent_real_columns(public_data, name):
    X, y = public_data(name)
    scaled, alpha = StandardScaler().fit_transform(X), 0.03 * y.std()
    for target in ("partial", "marginal"):
        result = plsi.infer(
            make_pipeline(StandardScaler(), Lasso(alpha)), X, y, sigma=y.std() / 3, target=target, progress=False
        )
        check_invariants(result)
    # The solution may not be unique, but its fitted values are.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = Lasso(alpha, tol=1e-10, max_iter=10**5).fit(scaled, y).predict(scaled)
    columns = scaled[:, result.features]
    assert_allclose(tight_fit(Lasso(alpha), columns, y).predict(columns), theirs, atol=1e-4 * y.std())
