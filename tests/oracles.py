"""Independent answers, from scikit-learn refitted along the line. Nothing here uses plsi's internals."""

import warnings
from itertools import combinations

import numpy as np
import sklearn
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet
from sklearn.model_selection import check_cv

import plsi


def random_problem(seed, n, p, correlation=0.4, strength=0.8):
    rng = np.random.default_rng(seed)
    X = np.sqrt(1 - correlation) * rng.normal(size=(n, p)) + np.sqrt(correlation) * rng.normal(size=(n, 1))
    X = X * rng.uniform(0.7, 1.4, size=p) + rng.normal(size=p) / 2
    return X, strength * (X[:, :3] @ [1, -1, 1][:p]) + rng.normal(size=n) + 1


def random_covariance(seed, n):
    root = np.random.default_rng(seed).normal(size=(n, 2 * n))
    return root @ root.T / (2 * n)


def residual(values, unpenalised):
    return values - unpenalised @ np.linalg.lstsq(unpenalised, values)[0]


def tight_fit(model, X, y, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        model = clone(model)
        if hasattr(model, "n_alphas") and isinstance(model.alphas, int) and sklearn.__version__.startswith("1.6"):
            model.set_params(n_alphas=model.alphas, alphas=None)
        return model.set_params(tol=1e-13, max_iter=300_000).fit(X, y, **options)


class Refit:
    """Runs a model and a target from their definitions, on any response."""

    def __init__(self, model, X, target="partial", signs=False, covariates=None, tuning="same", sample_weight=None):
        self.model, self.raw, self.target, self.signs = model, X, target, signs
        self.any_winner = tuning == "any"
        self.by_hand = covariates is not None
        self.unpenalised = np.ones((len(X), int(model.fit_intercept)))
        if self.by_hand:
            self.unpenalised = np.column_stack([self.unpenalised, covariates])
        self.weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        self.roots = np.ones(len(X)) if sample_weight is None else np.sqrt(sample_weight / np.mean(sample_weight))
        self.X = self.net(X)

    def net(self, values):
        """Rows times the roots of their weights, less their fit on the unpenalised columns."""
        return residual((values.T * self.roots).T, self.unpenalised * self.roots[:, None])

    def coefficients(self, X, y, alpha, l1_ratio):
        model = ElasticNet(alpha, l1_ratio=l1_ratio, fit_intercept=False, positive=self.model.positive)
        return tight_fit(model, X, y).coef_

    def tune(self, y):
        """The winner's place among the candidates, its alpha and its l1_ratio."""
        model = self.model
        if hasattr(model, "alpha"):
            return None, model.alpha, getattr(model, "l1_ratio", 1.0)
        if not self.by_hand:
            fit = tight_fit(model, self.raw, y, **self.weights)
            l1_ratio = getattr(fit, "l1_ratio_", 1.0)
            return (list(fit.alphas_).index(fit.alpha_), l1_ratio), fit.alpha_, l1_ratio
        alphas, Z = model.alphas, self.unpenalised
        if np.ndim(alphas) == 0:
            correlations = self.X.T @ y / len(y)
            one_sided = model.positive and not hasattr(model, "n_alphas")  # As the installed scikit-learn has it.
            top = max((correlations if one_sided else np.abs(correlations)).max(), 1e-12)
            alphas = top * np.geomspace(1, model.eps, alphas)
        alphas, errors = sorted(alphas, reverse=True), np.zeros(len(alphas))
        for train, test in check_cv(model.cv).split(y):
            X_train, y_train = residual(self.raw[train], Z[train]), residual(y[train], Z[train])
            for i, alpha in enumerate(alphas):
                rest = y - self.raw @ self.coefficients(X_train, y_train, alpha, 1.0)
                errors[i] += np.mean((rest[test] - Z[test] @ np.linalg.lstsq(Z[train], rest[train])[0]) ** 2)
        return errors.argmin(), alphas[errors.argmin()], 1.0

    def questions(self, y):
        """For each tested feature, its contrast and everything that is conditioned on."""
        winner, alpha, l1_ratio = self.tune(y)
        winner = None if self.any_winner else winner
        X, target, given, y = self.X, self.target, y, self.net(y)
        beta = self.coefficients(X, y, alpha, l1_ratio)
        if self.weights and not self.by_hand:  # scikit-learn's own reading of the weights decides.
            own = ElasticNet(alpha, l1_ratio=l1_ratio, fit_intercept=self.model.fit_intercept)
            beta = tight_fit(own, self.raw, given, **self.weights).coef_
        chosen = tuple(np.flatnonzero(beta).tolist())

        def row(columns, j, matrix=X):
            return np.linalg.pinv(matrix[:, list(columns)], rcond=1e-10)[list(columns).index(j)]

        if target == "partial":
            signs = tuple(np.sign(beta)) if self.signs else None
            return {j: (row(chosen, j), (winner, chosen, signs)) for j in chosen}
        if target in ("full", "marginal"):
            return {j: (row(range(X.shape[1]) if target == "full" else [j], j), winner) for j in chosen}
        if isinstance(target, plsi.StableLasso):
            if alpha > target.alpha:
                return {}  # The call would be refused.
            stable = set(np.flatnonzero(self.coefficients(X, y, target.alpha, l1_ratio)))
            return {j: (row(stable | {j}, j), (winner, stable)) for j in chosen}
        if isinstance(target, plsi.StableCutoff):
            stable = {j for j in chosen if abs(row(chosen, j) @ y) >= target.cutoff}
            return {j: (row(stable | {j}, j), (winner, stable, chosen)) for j in chosen}
        pairs = list(combinations(chosen, 2))
        if not pairs:
            return {}
        products = self.net(np.column_stack([self.raw[:, i] * self.raw[:, j] for i, j in pairs]))
        second = np.flatnonzero(self.coefficients(products, y, target.alpha, l1_ratio))
        return {pairs[k]: (row(range(len(pairs)), k, products), (winner, chosen)) for k in second}


def check_against_refits(model, X, y, *, cov=None, most=3, reach=30, points=8, **options):
    """Refit just inside and outside each region end, and at points along the line; return the ends checked."""
    noise = {"sigma": 1.0} if cov is None else {"cov": cov}
    result = plsi.infer(model, X, y, tol=0, progress=False, **noise, **options)
    refit = Refit(model, X, **options)
    observed = refit.questions(y)
    features = [tuple(feature) if np.ndim(feature) else feature for feature in result.features.tolist()]
    assert features == list(observed) and features
    np.testing.assert_allclose(result.alpha, refit.tune(y)[1], rtol=1e-10)

    checked = 0
    for row in np.unique(np.linspace(0, len(features) - 1, most).astype(int)):
        eta, event = observed[features[row]]
        eta, weights = eta * refit.roots, options.get("sample_weight")
        if cov is None and weights is not None:
            cov = np.divide(1, weights, out=np.zeros(len(y)), where=weights > 0)
        pulled = eta if cov is None else cov @ eta if cov.ndim == 2 else cov * eta
        std_error = np.sqrt(eta @ pulled)
        np.testing.assert_allclose([result.estimates[row], result.std_errors[row]], [eta @ y, std_error], rtol=1e-7)
        region = (result.regions[row] - result.estimates[row]) / std_error
        ends = region[np.abs(region) < reach]
        nudges = [min([2e-5, *np.abs(ends[ends != end] - end) / 3]) for end in ends]
        along = np.random.default_rng(row).normal(size=points) * 4
        for t in [*(ends - nudges), *(ends + nudges), *along]:
            now = refit.questions(y + t * pulled / std_error)
            holds = features[row] in now and now[features[row]][1] == event
            assert holds == np.any((region[:, 0] < t) & (t < region[:, 1])), (features[row], t, region)
        checked += len(ends)
    assert checked
    return result


def check_invariants(result):
    k = len(result)
    assert len(result.features) == len(result.regions) == k and result.windows.shape == (k, 2)
    assert np.isfinite(result.estimates).all() and np.all(result.std_errors > 0)
    assert np.isfinite(result.log_pvalues).all() and np.all(result.log_pvalues <= 0)
    for estimate, region, window in zip(result.estimates, result.regions, result.windows, strict=True):
        assert np.all(np.diff(region.ravel()) >= 0) and window[0] <= region[0, 0] and region[-1, 1] <= window[1]
        assert np.any((region[:, 0] <= estimate) & (estimate <= region[:, 1]))
    if result.level is not None:
        lower, upper = result.intervals.T
        assert np.isfinite(result.intervals).all() and np.all(lower < upper)
        assert np.array_equal(result.pvalues < 1 - result.level, (lower > 0) | (upper < 0))
    assert "nan" not in repr(result).split()
