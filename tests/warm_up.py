"""Compile every kernel once. Otherwise parallel tests each do it, and notebooks store the notice that they did."""

import numpy as np
from oracles import random_problem
from sklearn.linear_model import Lasso, LassoCV
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.util import Surv

import plsi

X, y = random_problem(0, 300, 200)
plsi.infer(Lasso(0.01), X, y, features=[0])
plsi.infer(Lasso(0.01), X, y, features=[0], signs=True)
plsi.infer(LassoCV(alphas=4), X, y, features=[0], tuning="any", holdout=0.5, random_state=0)
plsi.infer(LassoCV(alphas=4), X, y, features=[0], target="auto")
plsi.infer(CoxnetSurvivalAnalysis(alphas=[0.3]), X, Surv.from_arrays(y > 0, np.exp(y)))
