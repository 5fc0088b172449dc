"""The benchmarks that have a module of their own, which measures when it is run and lays out its own table."""

from . import holdout, outcomes, tuning, wide

TOPICS = {"tuning": tuning, "wide": wide, "holdout": holdout, "outcomes": outcomes}
