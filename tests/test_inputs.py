"""Data as people have it."""

import copy
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from oracles import check_invariants, random_problem, tight_fit
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_diabetes
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.frozen import FrozenEstimator
from sklearn.impute import IterativeImputer, SimpleImputer
from sklearn.linear_model import BayesianRidge, ElasticNet, Lasso, LassoCV
from sklearn.model_selection import KFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    OneHotEncoder,
    PolynomialFeatures,
    RobustScaler,
    StandardScaler,
)

import plsi

rng = np.random.default_rng(0)
X = np.column_stack([rng.integers(0, 6, size=(50, 3)), rng.integers(0, 2, size=50)])
y = X @ [1.0, 0, -0.5, 2] + rng.normal(size=50)
NAMES = ["a", "b", "c", "flag"]
FRAME = pd.DataFrame(X, columns=NAMES)


def infer(X=X, y=y, model=None, **options):
    return plsi.infer(model or Lasso(0.1), X, y, **{"sigma": 1.0, "progress": False} | options)


def assert_same(result, expected):
    assert len(result) == len(expected) > 0
    for name in ("estimates", "log_pvalues", "intervals"):
        assert_allclose(getattr(result, name), getattr(expected, name), rtol=1e-8)


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


def dense_values(table):
    return np.array(table.toarray() if sparse.issparse(table) else table, dtype=float).tolist()


FORMS = {
    **{str(dtype): X.astype(dtype) for dtype in ("u1", "i4", "f2", "f4", ">f8", "g", "O")},
    "fortran": np.asfortranarray(X, dtype=float),
    "strided": np.repeat(X.astype(float), 2, axis=1)[:, ::2],
    "read-only": read_only(X),
    "masked": np.ma.array(X),
    "list": X.tolist(),
    "decimals": [[Decimal(int(value)) for value in row] for row in X],
    "pandas": FRAME,
    "nullable": FRAME.astype({"a": "Int64", "b": "Float32", "c": object, "flag": "boolean"}),
    "boolean": FRAME.astype({"flag": bool}),
    "polars": pl.DataFrame(dict(zip(NAMES, X.T, strict=True))).with_columns(pl.col("flag").cast(bool)),
    "csr": sparse.csr_matrix(X),
    "coo": sparse.coo_array(X),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "model", [Lasso(0.1), make_pipeline(StandardScaler(copy=False), Lasso(0.1, copy_X=False))], ids=["bare", "scaled"]
)
def test_forms_of_X(form, model):
    before = dense_values(FORMS[form]), pickle.dumps(model)
    result = infer(FORMS[form], model=model)
    assert_same(result, infer(X.astype(float), model=model))
    named = NAMES if hasattr(FORMS[form], "columns") else ["x0", "x1", "x2", "x3"]
    assert list(result.names) == [named[column] for column in result.features]
    assert (dense_values(FORMS[form]), pickle.dumps(model)) == before


@pytest.mark.parametrize(
    "form", [list, pd.Series, pd.DataFrame, pl.Series, lambda y: y[:, None], lambda y: pd.array(y, "Float64")]
)
def test_forms_of_y(form):
    assert_same(infer(y=form(y)), infer())


def test_the_call_with_no_other_argument():
    frame, series = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    model = make_pipeline(StandardScaler(), LassoCV())
    result = plsi.infer(model, frame, series)
    check_invariants(result)
    theirs = tight_fit(LassoCV(), StandardScaler().fit_transform(frame), series)
    assert list(result.names) == list(frame.columns[theirs.coef_ != 0]) and result.alpha == pytest.approx(theirs.alpha_)
    assert not hasattr(model[0], "scale_") and not hasattr(model[1], "coef_")


@pytest.mark.parametrize(
    "scalers",
    [
        [StandardScaler()],
        [RobustScaler()],
        [MinMaxScaler((-3, 2))],
        [MaxAbsScaler()],
        [StandardScaler(with_std=False)],
        [MaxAbsScaler(), RobustScaler()],
    ],
    ids=str,
)
def test_results_are_in_the_units_before_scaling(scalers):
    raw = X * [1e3, 1, 1e-2, 1] + 5
    result, scaled = (
        infer(raw, model=make_pipeline(*scalers, Lasso(1e-4))),
        infer(make_pipeline(*scalers).fit_transform(raw), model=Lasso(1e-4)),
    )
    ordinary = np.linalg.lstsq(np.column_stack([raw[:, result.features], np.ones(50)]), y)[0][:-1]
    factors = ordinary / scaled.estimates
    assert_allclose(result.estimates, ordinary, rtol=1e-8)
    assert_allclose(result.log_pvalues, scaled.log_pvalues, rtol=1e-8)
    assert_allclose(result.intervals, scaled.intervals * factors[:, None], rtol=1e-8)
    assert_allclose(result.regions[0], scaled.regions[0] * factors[0], rtol=1e-8)


def test_interactions_are_in_the_units_before_scaling():
    result = infer(
        FRAME,
        y + X[:, 0] * X[:, 2],
        make_pipeline(StandardScaler(), Lasso(0.1)),
        target=plsi.Interactions(0.01),
        features=["a:c"],
    )
    selected = infer(FRAME, y + X[:, 0] * X[:, 2], make_pipeline(StandardScaler(), Lasso(0.1))).names
    products = (
        PolynomialFeatures(2, interaction_only=True)
        .set_output(transform="pandas")
        .fit_transform((FRAME - FRAME.mean())[list(selected)])
    )
    products = products.drop(columns=list(selected))
    assert result.features.tolist() == [[0, 2]]
    assert_allclose(result.estimates, np.linalg.lstsq(products, y + X[:, 0] * X[:, 2])[0][list(products).index("a c")])


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_steps_that_return_frames_keep_the_true_names(output, library):
    # These names are also the ones that scikit-learn makes up, but for other columns.
    frame = library.DataFrame(dict(zip(["x1", "x2", "x3", "x4"], X.T, strict=True)))
    expected = infer(frame, model=make_pipeline(StandardScaler(), Lasso(0.1)))
    framed = [step.set_output(transform=output) for step in (StandardScaler(), SimpleImputer())]
    for steps in (framed, [SimpleImputer(), *framed]):
        assert infer(frame, model=make_pipeline(*steps, Lasso(0.1))).names == expected.names
    by_name = make_column_transformer(("passthrough", ["x1", "x3"]), verbose_feature_names_out=False)
    result = infer(frame, model=make_pipeline(framed[0], by_name, Lasso(0.1)))
    assert result.names == ("x1", "x3")
    assert_same(result, infer(StandardScaler().fit_transform(X[:, [0, 2]])))


def test_products_of_uncentred_columns_are_pointed_out():
    for model, uncentred in ((Lasso(0.1), True), (make_pipeline(StandardScaler(), Lasso(0.1)), False)):
        result = infer(model=model, target=plsi.Interactions(0.01))
        assert len(result) and ("not centred" in repr(result)) == uncentred


def test_many_columns_of_low_rank_leave_rows_to_estimate_sigma():
    wide = X @ np.random.default_rng(1).normal(size=(4, 70))
    assert infer(wide, sigma=None).sigma == pytest.approx(infer(sigma=None).sigma)


def test_a_pipeline_that_imputes_and_encodes():
    frame = FRAME.assign(site=list("pqr") * 16 + list("pq"), a=FRAME.a.where(FRAME.index != 3))
    encode = make_column_transformer(
        (OneHotEncoder(), ["site"]), remainder=SimpleImputer(), sparse_threshold=1, verbose_feature_names_out=False
    )
    steps = Pipeline(
        [("encode", encode), ("nothing", "passthrough"), ("square", PolynomialFeatures(include_bias=False))]
    )
    result = infer(frame, model=make_pipeline(steps, make_pipeline(Lasso(0.1))))
    prepared = copy.deepcopy(steps).fit(frame)
    assert_same(result, infer(prepared.transform(frame)))
    assert list(result.names) == list(prepared.get_feature_names_out()[result.features])


def test_steps_that_have_no_names_or_are_frozen_or_hold_a_regressor():
    assert_same(infer(FRAME, model=make_pipeline(FunctionTransformer(np.log1p), Lasso(0.1))), infer(np.log1p(X)))
    frozen = FrozenEstimator(FunctionTransformer(np.log1p).fit(X))
    assert_same(infer(model=make_pipeline(frozen, Lasso(0.1))), infer(np.log1p(X)))
    assert_same(infer(model=make_pipeline(IterativeImputer(BayesianRidge()), Lasso(0.1))), infer())


@pytest.mark.parametrize("model", [Lasso(0.1), LassoCV(alphas=10)], ids=str)
@pytest.mark.parametrize("target", ["partial", "full"])
def test_constant_and_duplicate_columns_are_left_out_and_named(model, target):
    result = infer(FRAME.assign(one=0.1, twin=FRAME.a, flipped=1 - FRAME.flag), model=model, target=target)
    assert_same(result, infer(model=model, target=target))
    assert result.duplicates == {"twin": "a", "flipped": "flag"}
    assert "twin (of a)" in repr(result) and "constant: one" in repr(result)


def test_duplicates_stay_where_they_have_a_job():
    assert {"a", "twin"} <= set(infer(FRAME.assign(twin=FRAME.a), model=ElasticNet(0.1)).names)
    assert "minus" in infer(FRAME.assign(minus=-FRAME.c), model=Lasso(0.1, positive=True)).names
    assert "one" in infer(FRAME.assign(one=1), y + 9, Lasso(0.1, fit_intercept=False)).names


def test_covariates_may_be_labels_and_may_repeat_a_feature():
    batch = pd.Series(list("uvw") * 16 + list("uv"), name="batch")
    coded = infer(X[:, :3], covariates=np.column_stack([batch == "u", batch == "v", X[:, 3]]))
    for labels in (batch, batch.astype("category"), batch.map(ord).astype("category")):
        result = infer(FRAME, covariates=pd.concat([labels, FRAME.flag], axis=1))
        assert_same(result, coded)
        assert "batch (3 levels), flag" in repr(result) and "explained by the covariates: flag" in repr(result)


@pytest.mark.filterwarnings("ignore:The folds are shuffled")
def test_an_unseeded_shuffle_is_drawn_once():
    class Recording(KFold):
        drawn = []

        def split(self, X, y=None, groups=None):
            self.drawn.append(list(KFold(3, shuffle=True, random_state=len(self.drawn)).split(X)))
            return iter(self.drawn[-1])

    result = infer(model=LassoCV(alphas=8, cv=Recording()))
    assert_same(result, infer(model=LassoCV(alphas=8, cv=Recording.drawn[0])))
    np.random.seed(1)
    splits = list(KFold(3, shuffle=True).split(X))
    np.random.seed(1)
    assert_same(infer(model=LassoCV(alphas=8, cv=KFold(3, shuffle=True))), infer(model=LassoCV(alphas=8, cv=splits)))


def test_a_splitters_random_state_is_not_advanced():
    model = LassoCV(alphas=8, cv=KFold(3, shuffle=True, random_state=np.random.RandomState(0)))
    before = pickle.dumps(model)
    infer(model=model)
    assert pickle.dumps(model) == before


def test_a_fitted_model_is_compared_with_the_exact_solution():
    assert_same(infer(model=tight_fit(LassoCV(), X, y)), infer(model=LassoCV()))
    with pytest.warns(plsi.PlsiWarning, match="only the exact solution selects.*flag") as caught:
        result = infer(FRAME, model=Lasso(0.1).fit(X, y, sample_weight=X[:, 3]))
    assert_same(result, infer())
    assert caught[0].filename == __file__
    with pytest.warns(plsi.PlsiWarning, match="it chose alpha"):
        infer(model=LassoCV().fit(X, 2 * y))
    with pytest.warns(plsi.PlsiWarning, match="2 coefficients"):
        infer(model=Lasso().fit(X[:, :2], y))


def test_a_two_valued_response_warns():
    with pytest.warns(plsi.PlsiWarning, match="Gaussian"):
        infer(y=y > 2)


def test_sigma_from_least_squares_counts_the_rank():
    design = np.column_stack([X, X[:, 0] + X[:, 1], np.arange(50), np.ones(50)])
    result = infer(design[:, :5], sigma=None, covariates=design[:, 5])
    assert result.sigma == pytest.approx(np.linalg.norm(y - design @ np.linalg.lstsq(design, y)[0]) / np.sqrt(50 - 6))
    assert "44 degrees of freedom" in " ".join(result.notes) and "approximate" in repr(result)


@pytest.mark.parametrize("model", [Lasso(0.3), LassoCV()], ids=str)
def test_sigma_from_the_cross_validated_lasso(model):
    X, y = random_problem(0, 40, 60, strength=2)
    with pytest.warns(plsi.PlsiWarning, match="cross-validated Lasso"):
        result = infer(X, y, model, sigma=None, level=None)
    theirs = tight_fit(LassoCV(), X, y)
    assert result.sigma == pytest.approx(
        np.linalg.norm(y - theirs.predict(X)) / np.sqrt(39 - np.count_nonzero(theirs.coef_))
    )


def test_three_ways_to_give_the_same_noise():
    for cov in (np.full(50, 4.0), [4] * 50, 4 * np.eye(50), sparse.eye(50) * 4):
        assert_same(infer(sigma=None, cov=cov), infer(sigma=2))
