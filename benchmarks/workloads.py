"""What is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import ElasticNet, Lasso, LassoCV

from .data import Data, diabetes, gaussian, public


@dataclass(frozen=True)
class Workload:
    """One call of `plsi.infer`."""

    name: str
    label: str
    data: Callable[[], Data]
    model: Any
    target: str | tuple[str, float] = "partial"  # A pair names a target class and its argument.
    n_jobs: int | None = None
    interval_sample: int | None = None  # Time the intervals on only this many features.
    with_peers: bool = False
    with_both_jobs: bool = False  # Time it with one job and with two.


def _coepra(number: int, l1_ratio: float) -> Workload:
    return Workload(
        f"coepra{number}", f"CoEPrA {number}, elastic net", partial(public, f"coepra{number}"),
        ElasticNet(alpha=1.0, l1_ratio=l1_ratio), n_jobs=2, interval_sample=40,
    )


def _tall(n: int) -> Workload:
    # Signals and penalty shrink with the standard error, so that more rows select no more features.
    data = partial(gaussian, n, 200, 20, 5 / n**0.5)
    return Workload(f"growth-rows-{n}", f"{n:,} × 200", data, Lasso(alpha=1.5 / n**0.5))


def _wide(p: int, alpha: float) -> Workload:
    return Workload(f"growth-columns-{p}", f"200 × {p:,}", partial(gaussian, 200, p, 10, 0.5), Lasso(alpha=alpha))


_riboflavin = partial(public, "riboflavin", 0.3)
_TARGETS: dict[str, str | tuple[str, float]] = {
    "full": "full",
    "marginal": "marginal",
    "StableLasso(0.15)": ("StableLasso", 0.15),
    "StableCutoff(0.1)": ("StableCutoff", 0.1),
    "Interactions(0.05)": ("Interactions", 0.05),
}

MAIN = [
    Workload("diabetes", "diabetes, alpha=1", diabetes, Lasso(alpha=1.0), with_peers=True, with_both_jobs=True),
    Workload(
        "gaussian-200x500", "Gaussian 200 × 500, alpha=0.1", partial(gaussian, 200, 500, 10, 0.5),
        Lasso(alpha=0.1), with_peers=True, with_both_jobs=True,
    ),
    Workload(
        "riboflavin", "riboflavin, alpha=0.05", _riboflavin,
        Lasso(alpha=0.05), with_peers=True, with_both_jobs=True,
    ),
    Workload(
        "gaussian-1000x2000", "Gaussian 1,000 × 2,000, alpha=0.05", partial(gaussian, 1_000, 2_000, 100, 0.15),
        Lasso(alpha=0.05), with_peers=True, with_both_jobs=True,
    ),
    Workload(
        "full-2000x800", "Gaussian 2,000 × 800, alpha=0.02, `full`", partial(gaussian, 2_000, 800, 100, 0.1),
        Lasso(alpha=0.02), "full",
    ),
    Workload(
        "cv-grid-diabetes", "diabetes, 10 alphas, 5 folds", diabetes,
        LassoCV(alphas=np.geomspace(0.1, 10, 10), cv=5), with_peers=True,
    ),
    Workload("cv-diabetes", "diabetes, `LassoCV()`", diabetes, LassoCV()),
    Workload(
        "cv-gaussian-sparse", "Gaussian 442 × 10, 3 signals, `LassoCV()`", partial(gaussian, 442, 10, 3, 0.25),
        LassoCV(),
    ),
    Workload(
        "cv-gaussian-dense", "Gaussian 442 × 10, 8 signals, `LassoCV()`", partial(gaussian, 442, 10, 8, 0.1, seed=1),
        LassoCV(),
    ),
    Workload("cv-riboflavin", "riboflavin, `LassoCV()`", _riboflavin, LassoCV(), n_jobs=2),
    *(
        Workload(
            f"target-{label.partition('(')[0].lower()}", f"riboflavin, alpha=0.05, `{label}`", _riboflavin,
            Lasso(alpha=0.05), target,
        )
        for label, target in _TARGETS.items()
    ),
    _coepra(1, 0.03),
    _coepra(2, 0.0137),
    _coepra(3, 0.0207),
    Workload(
        "gaussian-10000x10000", "Gaussian 10,000 × 10,000, alpha=0.018", partial(gaussian, 10_000, 10_000, 1_000, 0.05),
        Lasso(alpha=0.018), n_jobs=2, interval_sample=40, with_both_jobs=True,
    ),
]

GROWTH = [
    [_tall(1_000), _tall(10_000), _tall(100_000)],
    # The penalty rises with the columns, to keep the number selected about level.
    [_wide(1_000, 0.145), _wide(10_000, 0.23), _wide(100_000, 0.31)],
]

WORKLOADS = {work.name: work for series in (MAIN, *GROWTH) for work in series}

PARALLEL_WORK = WORKLOADS["coepra2"]
PARALLEL_FEATURES = 150
