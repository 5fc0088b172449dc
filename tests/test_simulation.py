import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso

import plsi
from plsi.simulation import Method, draw, rate, simulate


@pytest.mark.parametrize("noise", ["normal", "laplace", "skew normal", "t20"])
def test_noise_has_mean_zero_and_variance_one(noise):
    X, y = draw(200_000, [2.0], noise=noise)
    assert [(y - 2 * X[:, 0]).mean(), (y - 2 * X[:, 0]).std()] == pytest.approx([0, 1], abs=0.01)


def test_trials_do_not_depend_on_the_workers():
    methods = {"exact": Method(Lasso(0.05)), "split": Method(Lasso(0.05), plsi.baselines.data_splitting)}
    alone, together = (simulate(methods, 60, [3, 0, 0], trials=6, n_jobs=n_jobs) for n_jobs in (None, 2))
    pd.testing.assert_frame_equal(alone, together)
    assert np.allclose(alone.truth, 3 * alone.signal)  # The true feature is always selected, so the model is right.


def test_repeating_a_trials_rows_does_not_shrink_the_error():
    rows = pd.DataFrame({"method": "a", "trial": range(100), "hit": np.arange(100) < 20})
    for each in (rows, pd.concat([rows] * 3, ignore_index=True)):
        assert rate(each, each.hit).loc["a"].tolist() == pytest.approx([0.2, 0.04])


@pytest.mark.parametrize("target, columns", [("auto", 5), ("auto", 80), ("double", 5)])
def test_the_truth_is_the_estimate_without_the_noise(target, columns):
    X, y = draw(60, 1.0 * (np.arange(columns) % 3 == 0) * (np.arange(columns) < 7), correlation=0.7)
    result, truths = Method(Lasso(0.2), target=target)._run(X, y, y, [0])
    assert len(result) > 1
    assert np.allclose(result.estimates, truths)
