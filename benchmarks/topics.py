"""The benchmarks that have a module of their own, which measures when it is run and lays out its own table."""

from . import holdout, outcomes, tuning

TOPICS = {"tuning": tuning, "holdout": holdout, "outcomes": outcomes}
