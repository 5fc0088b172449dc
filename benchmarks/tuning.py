"""Time calls after plain `LassoCV()`, against scikit-learn's own default fit."""

import warnings
from collections.abc import Callable
from functools import partial

from sklearn.linear_model import LassoCV

import plsi

from .data import Data, MissingData, ames, caravan, college, correlated, diabetes, gaussian, public
from .markdown import duration, figure, megabytes, section
from .meter import measure
from .process import Record, emit

# Each table, and the targets that are timed on it.
CALLS: dict[str, tuple[Callable[[], Data], list[str]]] = {
    "diabetes, 442 × 10": (diabetes, ["auto"]),
    "College, 777 × 17": (college, ["auto"]),
    "Caravan, 3,000 × 85": (caravan, ["auto", "partial"]),
    "Gaussian 1,000 × 100": (partial(gaussian, 1_000, 100, 10, 0.15), ["auto"]),
    "Ames, 2,930 × 272": (ames, ["auto", "partial"]),
    "Gaussian 300 × 600": (partial(gaussian, 300, 600, 10, 0.3), ["auto", "partial"]),
    "Gaussian 360 × 777": (partial(correlated, 360, 777), ["auto", "partial"]),
    "riboflavin, 71 × 4,088": (partial(public, "riboflavin"), ["auto"]),
    "Gaussian 200 × 2,000": (partial(gaussian, 200, 2_000, 10, 0.5), ["auto"]),
}


def main() -> None:
    """Report each call as soon as it is timed."""
    warnings.simplefilter("ignore")  # The default fit does not converge on these data, and sigma is estimated.
    readings = []
    for name, (load, targets) in CALLS.items():
        try:
            X, y, _ = load()
        except MissingData:
            continue
        fit = measure(partial(LassoCV().fit, X, y)).seconds
        for target in targets:
            reading = measure(partial(plsi.infer, LassoCV(), X, y, target=target, n_jobs=2, progress=False))
            readings.append([name, target, len(reading.result), reading.seconds, fit, reading.added])
            emit(readings=readings)


def table(record: Record) -> str:
    """The measurements, as a table."""
    rows = [
        [name, target, count, duration(seconds), duration(fit), figure(seconds / fit), megabytes(added)]
        for name, target, count, seconds, fit, added in record.get("readings", [])
    ]
    note = (
        "Plain `LassoCV()`, with intervals, an estimated sigma and `n_jobs=2`. The fit is at its default `tol`. "
        'Down to Ames, `"auto"` is the exact full target, and below that it is double selection.'
    )
    header = ["Data", "`target`", "Tested", "Time", "One default fit", "Fits", "Memory added"]
    return section("Cross-validation", note, header, rows)


if __name__ == "__main__":
    main()
