"""Time a whole process that runs the diabetes example, first with nothing compiled and then with the cache."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory
from time import perf_counter

from .process import ROOT, Record, failure

EXAMPLE = """
import plsi
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso

X, y = load_diabetes(return_X_y=True)
print(plsi.infer(Lasso(alpha=1.0), (X - X.mean(axis=0)) / X.std(axis=0), y, sigma=54.0))
"""


def time_startup(limit: float) -> Record:
    """Seconds for the `first` process, and for the best of three `later` ones."""
    times = []
    with TemporaryDirectory() as cache:
        env = {**os.environ, "NUMBA_CACHE_DIR": cache}
        for _ in range(4):
            start = perf_counter()
            try:
                done = subprocess.run(
                    [sys.executable, "-c", EXAMPLE], cwd=ROOT, env=env, capture_output=True, timeout=limit
                )
            except subprocess.TimeoutExpired:
                return {"problem": f"stopped at the limit of {limit:g} s"}
            if done.returncode:
                return {"problem": failure(done)}
            times.append(perf_counter() - start)
    return {"first": times[0], "later": min(times[1:])}
