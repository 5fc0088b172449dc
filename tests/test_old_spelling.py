"""`LogisticRegression(penalty=...)`, the only spelling that the oldest scikit-learn allowed has."""

import numpy as np
import pytest
from oracles import random_problem
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV

import plsi

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Inconsistent values")
X, Y = random_problem(0, 150, 12)
YES = Y > np.median(Y)


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "l1", "solver": "saga"},
        {"penalty": "l1", "solver": "liblinear"},
        {"penalty": "elasticnet", "solver": "saga", "l1_ratio": 0.6},
    ],
    ids=str,
)
def test_the_selection_is_scikit_learns(options):
    model = LogisticRegression(C=0.1, tol=1e-8, max_iter=10**6, random_state=0, **options)
    result = plsi.infer(model, X, YES)
    assert result.features.tolist() == np.flatnonzero(model.fit(X, YES).coef_).tolist()
    assert 0 < len(result) < 12


def test_the_refusal_of_a_tuned_model_gives_a_rule_that_this_version_can_fit():
    tuned = LogisticRegressionCV(penalty="l1", solver="liblinear")
    with pytest.raises(plsi.PlsiError, match="holdout=0.5") as refusal:
        plsi.infer(tuned, X, YES)
    rule = str(refusal.value).split("standardised columns, ")[1].split(" keeps out")[0]
    model = eval(rule, {"LogisticRegression": LogisticRegression, "np": np, "p": 12})
    model.set_params(tol=1e-8, max_iter=10**6, random_state=0)
    assert len(plsi.infer(model, X, YES)) == np.count_nonzero(model.fit(X, YES).coef_) < 12
    assert "selected on 75 rows" in " ".join(plsi.infer(tuned, X, YES, holdout=0.5, random_state=0).notes)
