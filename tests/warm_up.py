"""Compile every kernel once. Otherwise parallel tests each do it, and notebooks store the notice that they did."""

from oracles import random_problem
from sklearn.linear_model import Lasso, LassoCV

import plsi

X, y = random_problem(0, 300, 200)
plsi.infer(Lasso(0.01), X, y, features=[0])
plsi.infer(Lasso(0.01), X, y, features=[0], signs=True)
plsi.infer(LassoCV(alphas=4), X, y, features=[0], tuning="any", holdout=0.5, random_state=0)
