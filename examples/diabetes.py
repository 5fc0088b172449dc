"""Selective inference after a cross-validated Lasso, on scikit-learn's diabetes data."""

from argparse import ArgumentParser

from sklearn.datasets import load_diabetes
from sklearn.linear_model import LassoCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import plsi

parser = ArgumentParser(description=__doc__)
parser.add_argument("--plot", metavar="FILE", help="also save the forest plot")
arguments = parser.parse_args()

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
result = plsi.infer(make_pipeline(StandardScaler(), LassoCV()), X, y, target="auto")
print(result)
if arguments.plot:
    import matplotlib.pyplot as plt

    result.plot()
    plt.savefig(arguments.plot, dpi=90)
