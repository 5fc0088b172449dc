"""Known answers, from solving the Lasso afresh on every piece of the line, with tail areas in 60 digits."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from sklearn.linear_model import ElasticNet, Lasso
from sklearn.preprocessing import scale

import plsi

DIABETES = json.loads((Path(__file__).parent / "diabetes_answers.json").read_text())
TARGETS = {"stable_lasso": plsi.StableLasso, "stable_cutoff": plsi.StableCutoff, "interactions": plsi.Interactions}


def check_case(case, X, y, tol):
    model = ElasticNet(case["alpha"], l1_ratio=case["l1_ratio"]) if "l1_ratio" in case else Lasso(case["alpha"])
    noise = {"sigma": case["sigma"]}
    if "sigma_ar1" in case:
        noise = {"cov": case["sigma"] ** 2 * toeplitz(case["sigma_ar1"] ** np.arange(len(y)))}
    target = TARGETS[case["target"]](case["param"]) if "param" in case else case.get("target", "partial")
    result = plsi.infer(model, X, y, target=target, signs=case.get("signs", False), tol=tol, **noise)

    rows = case["rows"]
    assert result.features.tolist() == [row["feature"] for row in rows]
    for key in ("estimate", "std_error", "pvalue", "log_pvalue", "interval"):
        assert_allclose(getattr(result, key + "s"), [row[key] for row in rows], rtol=1e-7)
    for row, region, window in zip(rows, result.regions, result.windows, strict=True):
        complete = np.clip(window, row["estimate"] - 2000 * row["std_error"], row["estimate"] + 2000 * row["std_error"])
        expected = np.array(row["region"], dtype=float)
        expected = np.where(np.isnan(expected), [-np.inf, np.inf], expected)
        expected, region = (ends.clip(*complete) for ends in (expected, region))
        assert_allclose(region[region[:, 0] < region[:, 1]], expected[expected[:, 0] < expected[:, 1]], rtol=1e-7)


@pytest.mark.parametrize("tol", [1e-10, 0])
@pytest.mark.parametrize("number", range(len(DIABETES)))
def test_diabetes(diabetes, number, tol):
    check_case(DIABETES[number], *diabetes, tol)


@pytest.mark.parametrize("tol", [1e-10, 0])
def test_prostate(public_data, shared_file, tol):
    X, y = public_data("prostate")
    cases = json.loads(shared_file("../reference/answers.json").read_text())
    cases = [case for case in cases if case["data"] == "prostate"]
    assert len(cases) == 3
    for case in cases:
        check_case(case, scale(X), y, tol)
