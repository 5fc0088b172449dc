import gc
import os
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import scale

matplotlib.use("Agg")
DATA = Path(os.environ.get("PLSI_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_collection_finish():
    gc.freeze()  # What is imported by now lives to the end, and need not be traced at each collection.


@pytest.fixture(scope="session")
def diabetes():
    X, y = load_diabetes(return_X_y=True, scaled=False)
    return scale(X), y


@pytest.fixture(scope="session")
def shared_file():
    """Finds a file relative to the public data folder, or skips the test."""

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"{name} was not found: set PLSI_DATA to the folder of public data sets")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def public_data(shared_file):
    """Loads a public data set as a frame of features and a response."""

    def load(name):
        if name == "prostate":
            frame = pd.read_csv(shared_file("prostate.csv")).drop(columns="train")
        else:
            frame = pd.read_csv(shared_file(f"{name}.csv.gz"))
        return frame.iloc[:, :-1], frame.iloc[:, -1]

    return load
