"""The saddlepoint pivot, against exact enumeration and by simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv

import plsi


def logistic(C):
    return LogisticRegression(C=C, l1_ratio=1, solver="saga")


def exact_mid_p(log_counts, observed):
    """The p-value and the 95% interval, for a count whose chances are these, tilted by the log odds ratio."""

    def below(log_ratio):
        chances = special.softmax(log_counts + log_ratio * np.arange(len(log_counts)))
        return chances[:observed].sum() + chances[observed] / 2

    def end(tail):
        if (below(-50) - tail) * (below(50) - tail) > 0:
            return np.inf * (0.5 - tail)
        return optimize.brentq(lambda log_ratio: below(log_ratio) - tail, -50, 50)

    return 2 * min(below(0), 1 - below(0)), [end(0.975), end(0.025)]


def exposure_tested(y, exposed, **others):
    """With nothing selected, and so no truncation."""
    covariates = pd.DataFrame({"exposed": exposed * 1.0, **others})
    return plsi.infer(logistic(1e-6), np.sin(np.arange(len(y)))[:, None], y, covariates=covariates, features="exposed")


@pytest.mark.parametrize("size, others, total", [(10, 10, 8), (8, 60, 12), (20, 980, 50)])
@pytest.mark.parametrize("events", range(9))
def test_a_two_by_two_table(size, others, total, events):
    y = np.concatenate([np.arange(size) < events, np.arange(others) < total - events])
    result = exposure_tested(y, np.arange(size + others) < size)
    counts = np.arange(min(size, total) + 1)
    pvalue, interval = exact_mid_p(stats.hypergeom.logpmf(counts, size + others, total, size), events)
    assert_allclose(result.pvalues, pvalue, rtol=0.1)
    assert_allclose(result.intervals[0], interval, atol=0.1 * result.std_errors[0])


@pytest.mark.parametrize("seed", range(6))
def test_a_matched_design(seed):
    rng = np.random.default_rng(seed)
    sets = np.repeat(np.arange(20), 5)
    exposed = np.concatenate([np.arange(5) < count for count in rng.integers(1, 4, 20)])
    cases = 5 * np.arange(20) + np.argmax((exposed + rng.gumbel(size=100)).reshape(20, 5), axis=1)
    result = exposure_tested(np.isin(np.arange(100), cases), exposed, set=sets.astype(str))
    chances = np.ones(1)
    for share in exposed.reshape(20, 5).mean(axis=1):
        chances = np.convolve(chances, [1 - share, share])
    pvalue, interval = exact_mid_p(np.log(chances), exposed[cases].sum())
    assert_allclose(result.pvalues, pvalue, rtol=0.15 if pvalue > 0.01 else 0.3)
    assert_allclose(result.intervals[0], interval, atol=0.2 * result.std_errors[0])


def noise_factor(rng, kind, strictness=2.3, **options):
    levels = np.eye(50)[rng.integers(50, size=2000), 1:]
    times = rng.exponential(size=2000)
    events = times < 0.105
    penalty = strictness * np.sqrt(0.9 * events.sum())
    model, y = logistic(1 / penalty), events
    if kind == "cox":
        model = CoxnetSurvivalAnalysis(alphas=[penalty / 2000], l1_ratio=1.0)
        y = Surv.from_arrays(events, np.minimum(times, 0.105))
    return plsi.infer(make_pipeline(StandardScaler(), model), levels, y, **options)


@pytest.mark.parametrize("kind", ["logistic", "cox"])
def test_the_levels_of_a_noise_factor_are_not_significant(kind):
    rng = np.random.default_rng(0)
    pvalues = np.concatenate([noise_factor(rng, kind, level=None).pvalues for _ in range(100)])
    assert len(pvalues) > 80
    assert stats.binomtest(int(np.sum(pvalues < 0.05)), len(pvalues), 0.05, alternative="greater").pvalue > 0.01


def test_a_cox_level_where_nearly_everyone_has_an_event():
    rng, pvalues = np.random.default_rng(0), []
    model = make_pipeline(StandardScaler(), CoxnetSurvivalAnalysis(alphas=[0.1], l1_ratio=1.0))
    while len(pvalues) < 300:
        y = Surv.from_arrays(np.ones(400, bool), rng.exponential(size=400))
        pvalues += plsi.infer(model, rng.random((400, 60)) < 0.05, y, level=None).pvalues.tolist()
    rejected = int(np.sum(np.array(pvalues) < 0.05))
    assert stats.binomtest(rejected, len(pvalues), 0.07, alternative="greater").pvalue > 0.01


@pytest.mark.parametrize("kind", ["logistic", "cox"])
def test_a_stored_result_keeps_its_pivots(kind):
    result = pickle.loads(pickle.dumps(noise_factor(np.random.default_rng(1), kind, strictness=1.0)))
    assert len(result)
    finite = np.isfinite(result.intervals[:, 1])
    assert_allclose(result.pivots(np.where(finite, result.intervals[:, 1], 0))[finite], 0.025, rtol=1e-6)
    assert_allclose(2 * np.minimum(result.pivots(0), 1 - result.pivots(0)), result.pvalues)
