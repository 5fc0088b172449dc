"""The calls and stored objects that the second release added.

`released/format_2_calls/` holds what they gave at `2db6f49`, where `python tests/released_calls_2.py FOLDER`
recorded it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from oracles import random_problem
from released_calls import DIABETES, TALL, TARGETS, WIDE, by_column, call, record, scaled
from sklearn.feature_selection import RFE, SelectKBest, f_regression
from sklearn.linear_model import (
    ElasticNetCV,
    Lasso,
    LassoCV,
    LassoLars,
    LinearRegression,
    LogisticRegression,
)
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv

import plsi

LONG = X, y = random_problem(24, 240, 8)
CLASSES = X, y > np.median(y)
_rng = np.random.default_rng(24)
_events = _rng.random(240) < 0.7
_times = _rng.exponential(np.exp(-y / 4))
TIMES = X, Surv.from_arrays(_events, _times)
TIED_TIMES = X, Surv.from_arrays(_events, np.ceil(20 * _times))
GROUPS = np.arange(240) // 6
WEIGHTS = np.arange(240) % 4
ARMS = pd.DataFrame({"arm": list("abc") * 80, "dose": np.sin(np.arange(240))})
HELD = {"holdout": 0.5, "random_state": 0}
NAMED = {"covariates": ARMS, "features": [0, "arm", "dose"]}
GRID = LassoCV(alphas=10, eps=0.02)


def logistic(**options):
    return LogisticRegression(**{"C": 0.1, "l1_ratio": 1, "solver": "saga"} | options)


def cox(**options):
    return CoxnetSurvivalAnalysis(**{"alphas": [0.06], "l1_ratio": 1.0} | options)


def in_original_units():
    return plsi.infer(make_pipeline(by_column, Lasso(0.1)), *DIABETES).in_original_units()


LEAST_SQUARES = {
    **{f"any winner, {name}": call(GRID, TALL, sigma=1.0, tuning="any", target=each) for name, each in TARGETS.items()},
    **{f"holdout, {name}": call(Lasso(0.1), TALL, sigma=1.0, target=each, **HELD) for name, each in TARGETS.items()},
    "the second README": call(scaled(LassoCV()), DIABETES, target="full", tuning="any"),
    "holdout, wide": call(GRID, WIDE, sigma=1.0, tuning="any", **HELD),
    "holdout, sigma estimated": call(GRID, LONG, **HELD),
    "holdout, robust": call(Lasso(0.1), LONG, cov="HC3", **HELD),
    "holdout, automatic grid": call(ElasticNetCV(alphas=10, tol=1e-12), LONG, **HELD),
    "holdout, search": call(GridSearchCV(Lasso(), {"alpha": [0.03, 0.3]}), LONG, sample_weight=WEIGHTS, **HELD),
    "holdout, screen": call(scaled(SelectKBest(f_regression, k=4), Lasso(0.1)), LONG, **HELD),
    "holdout, RFE": call(RFE(LinearRegression()), LONG, **NAMED, **HELD),
    "LassoLars": call(LassoLars(0.1), LONG),
    "HC3": call(Lasso(0.1), LONG, cov="HC3"),
    "clustered": call(GRID, LONG, cov=plsi.Clustered(GROUPS), target="full"),
    "serial": call(Lasso(0.1), LONG, cov=plsi.Autocorrelated()),
    "serial, given lags": call(Lasso(0.1), LONG, cov=plsi.Autocorrelated(3)),
    "weights": call(GRID, LONG, sample_weight=WEIGHTS),
    "survey weights": call(Lasso(0.1), LONG, sample_weight=WEIGHTS, cov="HC3", **NAMED),
    "groups": call(LassoCV(alphas=10, cv=GroupKFold(4)), LONG, groups=GROUPS),
    "covariates tested": call(Lasso(0.1), LONG, **NAMED),
    "original units": in_original_units,
}
_OPTIONS = {"partial": {}, "signs": {"signs": True}, "full": {"target": "full"}, "named": NAMED, "holdout": HELD}
LIKELIHOODS = {
    **{f"logistic, {name}": call(scaled(logistic(tol=1e-8)), CLASSES, **each) for name, each in _OPTIONS.items()},
    **{f"Cox, {name}": call(scaled(cox()), TIMES, **each) for name, each in _OPTIONS.items()},
    "logistic, liblinear": call(logistic(solver="liblinear", intercept_scaling=0.5), CLASSES),
    "logistic, elastic net": call(logistic(l1_ratio=0.5, fit_intercept=False), CLASSES),
    "logistic, search": call(GridSearchCV(logistic(solver="liblinear"), {"C": [0.05, 0.5]}), CLASSES, **HELD),
    "Cox, elastic net": call(cox(l1_ratio=0.5), TIMES),
    "Cox, tied": call(cox(), TIED_TIMES),
}
CALLS = LEAST_SQUARES | LIKELIHOODS
STORED_RESULTS = ["holdout, screen", "clustered", "covariates tested", "logistic, partial", "Cox, named", "Cox, tied"]


def stored_objects():
    """One of each new kind of thing that a user may have pickled."""
    noises = {"clustered": plsi.Clustered(GROUPS), "serial": plsi.Autocorrelated(3)}
    selectors = {name: plsi.SelectiveSelector(GRID, cov=cov, tuning="any").fit(*LONG) for name, cov in noises.items()}
    selectors["logistic"] = plsi.SelectiveSelector(logistic()).fit(*CLASSES)
    results = {f"result_{place}": CALLS[name]() for place, name in enumerate(STORED_RESULTS)}
    return {"noises": noises, "selectors": selectors, **results}


if __name__ == "__main__":
    record(Path(sys.argv[1]), CALLS, stored_objects())
