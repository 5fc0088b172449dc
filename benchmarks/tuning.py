"""Time both settings of `tuning` after plain `LassoCV()`, against scikit-learn's own default fit."""

import warnings
from collections.abc import Callable
from functools import partial

from sklearn.linear_model import LassoCV

import plsi

from .data import Data, ames, correlated, diabetes
from .markdown import duration, figure, judged, megabytes, section
from .meter import measure
from .process import Record, emit

DATA: dict[str, Callable[[], Data]] = {
    "diabetes": diabetes, "Ames, 2,930 × 272": ames, "Gaussian 360 × 777": partial(correlated, 360, 777)
}
# The data, the target, the tuning, and the most default fits that the call may cost.
CALLS = [
    ("diabetes", "partial", "any", None),
    ("diabetes", "full", "any", None),
    ("Ames, 2,930 × 272", "partial", "same", 15),
    ("Ames, 2,930 × 272", "partial", "any", 45),
    ("Ames, 2,930 × 272", "full", "any", 45),
    ("Gaussian 360 × 777", "partial", "same", 1.5),
    ("Gaussian 360 × 777", "partial", "any", 4.5),
]


def main() -> None:
    """Report each call as soon as it is timed."""
    warnings.simplefilter("ignore")  # The default fit does not converge on these data, and sigma is estimated.
    data, readings = {name: load() for name, load in DATA.items()}, []
    fits = {name: measure(partial(LassoCV().fit, X, y)).seconds for name, (X, y, _) in data.items()}
    for name, target, tuning, _ in CALLS:
        X, y, _ = data[name]
        reading = measure(partial(plsi.infer, LassoCV(), X, y, target=target, tuning=tuning, n_jobs=2, progress=False))
        readings.append([len(reading.result), reading.seconds, fits[name], reading.added])
        emit(readings=readings)


def table(record: Record) -> str:
    """The measurements, beside their targets."""
    rows = [
        [
            name, target, tuning, count, judged(seconds, duration, most=None if most else 1), duration(fit),
            judged(seconds / fit, figure, most=most), megabytes(added),
        ]
        for (name, target, tuning, most), (count, seconds, fit, added) in zip(
            CALLS, record.get("readings", []), strict=False
        )
    ]
    note = "Plain `LassoCV()`, with intervals, an estimated sigma and `n_jobs=2`. The fit is at its default `tol`."
    header = ["Data", "`target`", "`tuning`", "Tested", "Time", "One default fit", "Fits", "Memory added"]
    return section("Cross-validation", note, header, rows)


if __name__ == "__main__":
    main()
