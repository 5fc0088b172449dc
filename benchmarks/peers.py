"""Run the other implementations, each in its own environment because their numpy pins conflict."""

import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .process import ROOT, Record, failure, run
from .workloads import Workload

PEERS = {"si4pipeline": "1.0.1", "pyselectinf": "0.0.1.post2"}
PINS = PEERS | {"lassoinf": "0.2.1"}  # The last is a peer only for holdout.
LIMIT = 60.0
TOLERANCE = 1e-3  # The absolute precision at which si4pipeline stops its search.


@cache
def install(peer: str) -> str | None:
    """Create the peer's environment unless it is there; return what went wrong, if anything."""
    python = interpreter(peer)
    stamp = python.parents[1] / f"installed-{PINS[peer]}"
    if stamp.exists():
        return None
    print(f"installing {peer}", file=sys.stderr)
    for command in (
        [sys.executable, "-m", "venv", "--clear", str(stamp.parent)],
        [str(python), "-m", "pip", "install", "--quiet", f"{peer}=={PINS[peer]}"],
    ):
        done = subprocess.run(command, capture_output=True)
        if done.returncode:
            return f"installation {failure(done)}"
    stamp.touch()
    return None


def interpreter(peer: str) -> Path:
    """The Python of the peer's environment."""
    return ROOT / ".venv" / "peers" / peer / "bin" / "python"


def time_peer(peer: str, work: Workload) -> Record:
    """The peer's selection, its first few p-values and their mean time."""
    folds = getattr(work.model, "cv", 0)
    if folds and peer == "pyselectinf":
        return {"problem": "has no cross-validation"}
    if problem := install(peer):
        return {"problem": problem}
    X, y, sigma = work.data()
    with TemporaryDirectory() as folder:
        file = f"{folder}/inputs.npz"
        np.savez(file, X=X, y=y, sigma=sigma, alphas=work.model.alphas if folds else [work.model.alpha], folds=folds)
        record = run("adapters", peer, file, limit=LIMIT, python=str(interpreter(peer)))
    if "stopped_at" in record and "began_at" in record and "pvalues" not in record:
        # The unfinished first p-value still bounds the peer's time from below.
        record.update(seconds_each=record["stopped_at"] - record["began_at"], lower_bound=True)
    return record | {"tuned": bool(folds)}


def agreement(ours: Record, theirs: Record) -> str:
    """How a peer's answers compare with plsi's."""
    if theirs["tuned"]:
        return "not comparable: same alphas and folds, but it scores a least-squares refit and does not centre folds"
    if "pvalues" not in ours:
        return "nothing to compare with"
    if different := set(ours["features"]) ^ set(theirs["features"]):
        return f"**disagrees**: the selections differ in {len(different)} features"
    count = len(theirs["pvalues"])
    gap = np.abs(np.subtract(ours["pvalues"][:count], theirs["pvalues"])).max()
    return f"{gap:.1e}, {'agrees' if gap <= TOLERANCE else '**disagrees**'}"
