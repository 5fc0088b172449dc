"""The general path, the restricted path and enumeration of signs give one answer."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import random_covariance, random_problem, tight_fit
from scipy.optimize import linprog
from sklearn.linear_model import ElasticNet, Lasso

import plsi
from plsi._core import events
from plsi._core import homotopy as general_path
from plsi._core import solution as solving
from plsi._core.events import Ray, SameModel, Selected
from plsi._core.fast import compiled_search, skipping
from plsi._core.homotopy import END, FIXED, START, segments_over
from plsi._core.lemmas import make_problem
from plsi._core.regions import Region
from plsi._core.search import Searches
from plsi._core.solution import solve

RAY = Region([(0, inf)])


def signs_on_pieces(solution, direction):
    """Each piece of the general path, a point inside it, and the signs there."""
    homotopy = solution.start().homotopy(direction)
    for start, end in solution.start().homotopy(direction).follow(FIXED)[:, [START, END]].tolist():
        inside = (start + end) / 2 if end < inf else 2 * start + 1
        homotopy.follow(segments_over(Region([(start, inside)])))
        yield (start, end), inside, homotopy.signs.copy()


def assert_paths_agree(solution, direction):
    pieces = signs_on_pieces(solution, direction)
    general = Region(piece for piece, _, signs in pieces if np.array_equal(signs != 0, solution.signs != 0))
    restricted = SameModel(solution).along(direction[None])(Ray(0, 1))(RAY)
    assert_allclose(restricted.to_array(), general.to_array(), rtol=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_the_two_paths_agree(seed):
    rng = np.random.default_rng(seed)
    n, p = [(30, 6), (10, 25)][seed % 2]
    X, y = random_problem(seed, n, p, correlation=0.7)
    solution = solve(make_problem(X.T.copy(), ridge=3.0 * (seed % 3 == 0), positive=seed % 5 == 0), y, 2.0)
    for contrast in np.linalg.pinv(X[:, solution.active])[:3]:
        assert_paths_agree(
            solution, rng.choice([-1, 1]) * (random_covariance(seed, n) @ contrast if seed % 4 else contrast)
        )


@pytest.mark.parametrize(
    "n, p, model", [(80, 30, Lasso(0.03)), (20, 40, ElasticNet(1.0, l1_ratio=0.01)), (60, 90, Lasso(0.02))]
)
@pytest.mark.parametrize("tol", [0, 1e-10])
def test_skipping_ahead_misses_nothing(n, p, model, tol, monkeypatch):
    def regions():
        calls = ((*random_problem(seed, n, p), random_covariance(seed, n)) for seed in range(8))
        return np.concatenate(
            [each for X, y, cov in calls for each in plsi.infer(model, X, y, cov=cov, tol=tol, progress=False).regions]
        )

    monkeypatch.setattr(compiled_search._COMPILED_SEARCH, "pays", lambda _: False)
    monkeypatch.setattr(events, "skipping_pays", lambda *_: False)
    walked, gaps, turn = regions(), [], skipping.skip_or_follow
    monkeypatch.setattr(events, "skipping_pays", lambda *_: True)

    def watched(*arguments):
        outcome, (_, length, gap, _) = turn(*arguments), arguments[4].skips.progress
        gaps.append(gap * (length == 0))
        return outcome

    monkeypatch.setattr(skipping, "skip_or_follow", watched)
    assert_allclose(regions(), walked, rtol=1e-8)
    assert np.count_nonzero(gaps) > 20  # So many landings were from a mere guess.


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("options", [{}, {"level": None}, {"tol": 0}], ids=str)
def test_the_compiled_search_is_the_general_one(seed, options, monkeypatch):
    X, y = random_problem(seed, *[(40, 8), (30, 80), (150, 70)][seed % 3])
    cov = random_covariance(seed, len(y)) if seed % 4 else np.ones(len(y))
    handed_back = []
    examine = Searches.examine
    monkeypatch.setattr(Searches, "examine", lambda self, line: handed_back.append(line) or examine(self, line))
    results = []
    for pays in (True, False):
        monkeypatch.setattr(compiled_search._COMPILED_SEARCH, "pays", lambda _, pays=pays: pays)
        results.append(plsi.infer(ElasticNet(0.02, l1_ratio=[1, 0.6][seed % 2]), X, y, cov=cov, **options))
    compiled, general = results
    assert len(general) <= len(handed_back) < 2 * len(general)
    assert_allclose(np.concatenate(compiled.regions), np.concatenate(general.regions), rtol=1e-9)
    assert_allclose(compiled.windows, general.windows, rtol=1e-9)
    assert_allclose(compiled.to_frame(), general.to_frame(), rtol=1e-9)


def test_the_compiled_search_hands_back_a_path_that_is_too_long(monkeypatch):
    X, y = random_problem(0, 60, 38)
    options = {"cov": random_covariance(0, 60), "tol": 0}
    monkeypatch.setattr(compiled_search._COMPILED_SEARCH, "pays", lambda _: True)
    expected = plsi.infer(Lasso(0.002), X, y, **options)
    monkeypatch.setattr(compiled_search, "steps_per_call", lambda _: 0)  # No turn then gets anywhere.
    assert_allclose(plsi.infer(Lasso(0.002), X, y, **options).to_frame(), expected.to_frame(), rtol=1e-9)


@pytest.mark.parametrize("target", ["partial", plsi.StableLasso(0.4), plsi.StableCutoff(0.5)], ids=str)
@pytest.mark.parametrize("seed", range(12))
def test_enumerating_the_signs_agrees(seed, target):
    n, p = [(30, 8), (10, 14)][seed % 2]
    X, y = random_problem(seed, n, p, correlation=0.7)
    model = ElasticNet(0.15, l1_ratio=[1, 1, 0.7][seed % 3], positive=seed == 4)
    noise = {"cov": random_covariance(seed, n)} if seed % 4 < 2 else {"sigma": 1.0}
    ours = plsi.infer(model, X, y, target=target, tol=0, **noise)
    theirs = plsi.baselines.enumerate_signs(model, X, y, target=target, **noise)
    assert len(ours) > 0
    assert_allclose(np.concatenate(ours.regions), np.concatenate(theirs.regions), rtol=1e-7)
    assert_allclose(ours.log_pvalues, theirs.log_pvalues, rtol=1e-7)


@pytest.mark.parametrize("model", [Lasso(0.1), ElasticNet(0.2), Lasso(0.05, positive=True)], ids=str)
def test_the_closed_form_of_the_full_target_agrees_with_the_path(model, monkeypatch):
    X, y = random_problem(0, 50, 12)
    with monkeypatch.context() as patch:
        patch.delattr(Selected, "_finder")  # So this run cannot have used the path.
        closed = plsi.infer(model, X, y, sigma=1.0, target="full", tol=0)
    monkeypatch.setattr("plsi._core.full_and_marginal.SelectedAlone", Selected)
    walked = plsi.infer(model, X, y, sigma=1.0, target="full", tol=0)
    assert_allclose(np.concatenate(closed.regions), np.concatenate(walked.regions), rtol=1e-9)


def dependent_problem(seed):
    """Full sets of dummies, or more ±1 columns than rows: designs on which the Lasso has many solutions."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        X = np.hstack([np.eye(levels)[rng.permutation(24) % levels] for levels in (4, 6, 2)])
    else:
        X = rng.choice([-1.0, 1.0], size=(6, 20))
    return X - X.mean(axis=0), 2 * rng.normal(size=len(X)), rng.normal(size=len(X))


def preferred_signs(X, y, penalty, ranks):
    """The rule for ties, from its definition: a linear programme over all the Lasso's solutions."""
    beta = tight_fit(Lasso(penalty / len(y), fit_intercept=False), X, y).coef_
    correlations = X.T @ (y - X @ beta) / penalty
    signs = np.sign(correlations) * (np.abs(correlations) > 1 - 1e-8)
    sizes = linprog(ranks, A_eq=X * signs, b_eq=X @ beta).x
    return signs * (sizes > 1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_ambiguous_selections_follow_one_rule_from_every_direction(seed):
    X, y, d = dependent_problem(seed)
    problem = make_problem(X.T.copy())
    solution = solve(problem, y, 0.7)
    assert np.array_equal(solution.signs, solving._on_working_set(problem, y, 0.7).signs)
    for _, t, signs in signs_on_pieces(solution, d):
        assert np.array_equal(signs, solve(problem, y + t * d, 0.7).signs)
        if t < 20:
            assert np.array_equal(signs, preferred_signs(X, y + t * d, 0.7, problem.ranks))
    for contrast in np.linalg.pinv(X[:, solution.active]):
        assert_paths_agree(solution, contrast)
        assert_paths_agree(solution, -contrast)


def test_pausing_does_not_change_a_walk(monkeypatch):
    X, y = random_problem(1, 25, 60)
    options = dict(sigma=1.0, target=plsi.StableLasso(0.1), tol=0)
    whole = plsi.infer(Lasso(0.05), X, y, **options)
    for module in ("homotopy", "fast.restricted_path"):
        monkeypatch.setattr(f"plsi._core.{module}.steps_per_call", lambda work: 4)
    paused = plsi.infer(Lasso(0.05), X, y, **options)
    assert_allclose(np.concatenate(paused.regions), np.concatenate(whole.regions), rtol=1e-9)


@pytest.mark.parametrize("ridge, positive", [(0.0, False), (40.0, False), (0.0, True)])
def test_a_corrected_guess_and_a_working_set_find_what_walking_finds(ridge, positive):
    X, y = random_problem(2, 200, 6000, correlation=0.1)
    problem = make_problem(X.T.copy(), ridge, positive)
    guessed = solving._correct(problem, y, 30.0, solving._descend(problem, y, 30.0))
    assert np.array_equal(guessed.signs, solving._follow_down(problem, y, 30.0).signs) and len(guessed.active) > 10
    assert np.array_equal(guessed.signs, solving._on_working_set(problem, y, 30.0).signs)


def test_a_walk_from_the_wrong_signs_raises():
    X, y = random_problem(3, 20, 5)
    with pytest.raises(plsi.PlsiError, match="cannot be followed"):
        general_path.Homotopy(make_problem(X.T.copy()), y, y, 1.0, np.zeros(5, np.int8)).follow(FIXED)
