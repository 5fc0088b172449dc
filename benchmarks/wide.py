"""Time double selection and holdout as the table widens, and the first beside hdmpy."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import LassoCV

import plsi

from .data import gaussian
from .markdown import duration, megabytes, section
from .meter import measure
from .process import Record, emit

WIDTHS = [500, 5_000, 50_000]
CALLS: dict[str, dict[str, Any]] = {
    '`target="auto"`': {"target": "auto"}, "`holdout=0.5`": {"holdout": 0.5, "random_state": 0},
}


def time_hdmpy(X: np.ndarray, y: np.ndarray) -> float:
    """Its test of the first column, which allows for no selection of that column."""
    import hdmpy

    return measure(partial(hdmpy.rlassoEffect, X[:, 1:], y, X[:, 0])).seconds


def main() -> None:
    """Report each width as soon as it is timed."""
    warnings.simplefilter("ignore")  # With holdout, sigma is estimated.
    readings = []
    for width in WIDTHS:
        X, y, _ = gaussian(200, width, 10, 0.5)
        for call, options in CALLS.items():
            ours = measure(partial(plsi.infer, LassoCV(), X, y, n_jobs=2, progress=False, **options))
            peer = time_hdmpy(X, y) if width == WIDTHS[0] and "target" in options else None
            readings.append([width, call, len(ours.result), ours.seconds, ours.peak, peer])
            emit(readings=readings)


def table(record: Record) -> str:
    """The measurements, as a table."""
    rows = [
        [f"200 × {width:,}", call, count, duration(seconds), megabytes(peak), duration(seconds / count), duration(peer)]
        for width, call, count, seconds, peak, peer in record.get("readings", [])
    ]
    note = (
        "Gaussian tables, with `LassoCV()`, intervals and `n_jobs=2`. The peak is the whole "
        "process's. plsi's time per feature includes the tuning, and hdmpy's is for one call of `rlassoEffect`."
    )
    header = ["X", "Call", "Tested", "Time", "Peak memory", "Per feature", "hdmpy, per feature"]
    return section("Wide tables", note, header, rows)


if __name__ == "__main__":
    main()
