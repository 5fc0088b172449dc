"""Public calls and stored objects whose behaviour every release keeps.

`released/format_1/` holds what they gave at the first release, `d7d5de0`, where `python tests/released_calls.py FOLDER`
recorded it. Each later folder adds the kinds of object that its format brought. Never rewrite a folder.
"""

import json
import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np
from oracles import random_covariance, random_problem
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_diabetes
from sklearn.impute import SimpleImputer
from sklearn.linear_model import ElasticNet, ElasticNetCV, Lasso, LassoCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import plsi
from plsi import baselines

DIABETES = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
TALL, WIDE = random_problem(21, 60, 8), random_problem(22, 30, 50, strength=2)
TARGETS = {
    "partial": "partial",
    "full": "full",
    "marginal": "marginal",
    "stable_lasso": plsi.StableLasso(0.6),
    "stable_cutoff": plsi.StableCutoff(0.5),
    "interactions": plsi.Interactions(0.05),
}
MODELS = {
    "lasso": Lasso(0.1),
    "elastic net": ElasticNet(0.2, l1_ratio=0.6),
    "moving grid": LassoCV(alphas=20, eps=0.02),
    "fixed grid": ElasticNetCV(alphas=[0.03, 0.1, 0.3], l1_ratio=[0.5, 1.0], cv=3),
}


def scaled(*steps):
    return make_pipeline(StandardScaler(), *steps)


def call(model, data, function=plsi.infer, **options):
    return partial(function, model, *data, **options)


by_column = make_column_transformer((StandardScaler(), ["bmi", "bp"]), (MinMaxScaler(), ["s1", "s5"]))
CALLS = {
    f"{model}, {shape}, {target}": call(MODELS[model], data, sigma=1.0, target=TARGETS[target])
    for model in MODELS
    for shape, data in (("tall", TALL), ("wide", WIDE))
    for target in TARGETS
} | {
    "the first README": call(scaled(LassoCV()), DIABETES),
    "full after LassoCV": call(scaled(LassoCV()), DIABETES, target="full"),
    "signs": call(scaled(Lasso(1.0)), DIABETES, sigma=54.0, signs=True, level=0.9),
    "some features": call(scaled(Lasso(1.0)), DIABETES, features=["bmi", 8], level=None),
    "a step after the scaler": call(scaled(SimpleImputer(), Lasso(1.0)), DIABETES),
    "scalers by column": call(make_pipeline(by_column, Lasso(0.1)), DIABETES),
    "whole line": call(Lasso(0.1), WIDE, sigma=1.0, tol=0),
    "positive": call(LassoCV(alphas=10, positive=True, fit_intercept=False), TALL, sigma=1.0),
    "shuffled folds": call(LassoCV(alphas=10, cv=KFold(4, shuffle=True, random_state=0)), TALL),
    "covariance": call(Lasso(0.1), TALL, cov=random_covariance(0, 60)),
    "variances": call(LassoCV(alphas=10), TALL, cov=np.linspace(0.5, 2, 60), target="full"),
    "covariates": call(Lasso(0.1), TALL, covariates=np.array(list("abc") * 20)),
    "many selected": call(Lasso(0.02), random_problem(23, 300, 160), sigma=1.0, features=[0, 1, 2]),
    "naive": call(Lasso(0.1), TALL, baselines.naive),
    "data splitting": call(LassoCV(alphas=10), TALL, baselines.data_splitting, random_state=3),
    "enumerated": call(Lasso(0.1), TALL, baselines.enumerate_signs, sigma=1.0),
    "over-conditioned": call(LassoCV(alphas=5), TALL, baselines.over_conditioned, sigma=1.0),
}
NUMBERS = ["estimates", "std_errors", "log_pvalues", "naive_pvalues", "intervals", "alpha", "l1_ratio", "sigma"]


def summary(result):
    """What a program can read from a result, as plain values."""
    exact = {"features": result.features.tolist(), "names": list(result.names), "stable": list(result.stable or ())}
    numbers = {name: np.ravel(getattr(result, name)).tolist() for name in NUMBERS if getattr(result, name) is not None}
    return {"exact": exact, "numbers": numbers}


def stored_objects():
    """One of each kind of thing that a user may have pickled."""
    return {
        **{name: target for name, target in TARGETS.items() if not isinstance(target, str)},
        **{f"result_{name}": CALLS[f"lasso, tall, {name}"]() for name in TARGETS},
        "result_scaled": CALLS["the first README"](),
        "result_by_column": CALLS["scalers by column"](),
        "selector": plsi.SelectiveSelector(scaled(Lasso(1.0)), target=plsi.StableLasso(10.0)).fit(*DIABETES),
        "error": plsi.PlsiError("a message"),
        "function": plsi.infer,
    }


def record(folder, calls, objects):
    """Write the calls' numbers, the objects' pickles and the stored results' tables into a new folder."""
    folder.mkdir()
    rows = (f"{json.dumps(name)}: {json.dumps(summary(run()))}" for name, run in calls.items())
    (folder / "numbers.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    for name, stored in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(stored))
    tables = {name: repr(stored) for name, stored in objects.items() if name.startswith("result")}
    (folder / "tables.json").write_text(json.dumps(tables, indent=0) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]), CALLS, stored_objects())
