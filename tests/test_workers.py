"""Threads, processes, a cluster, the progress bar and Ctrl-C."""

import itertools
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from joblib import parallel_config
from oracles import random_problem
from sklearn.linear_model import Lasso, LassoCV
from threadpoolctl import threadpool_info, threadpool_limits

import plsi
from plsi._analysis.workers import examine_all
from plsi._core.line import Lines
from plsi._core.search import Searches

X, y = random_problem(0, 60, 90)


def run(model=None, **options):
    defaults = {"sigma": 1.0, "progress": False, "target": "partial" if model else "marginal"}
    result = plsi.infer(model or Lasso(0.05), X, y, **defaults | options)
    return [array.tolist() for array in (result.log_pvalues, result.intervals, *result.regions)]


@pytest.mark.parametrize("options", [{}, {"target": plsi.StableLasso(0.3)}, {"model": LassoCV(alphas=10)}], ids=str)
def test_threads_give_the_same_bits(options):
    assert run(n_jobs=2, **options) == run(**options)


def test_threads_give_the_same_bits_in_the_compiled_search():
    alone, together = (plsi.infer(Lasso(0.01), *random_problem(0, 400, 300), sigma=1.0, n_jobs=jobs) for jobs in (1, 2))
    assert len(alone) > 150 and np.array_equal(alone.intervals, together.intervals)


def test_the_default_workers_are_threads(monkeypatch):
    seen, examine = set(), Searches.examine_with
    monkeypatch.setattr(Searches, "examine_with", lambda *args: seen.add(threading.current_thread()) or examine(*args))
    run(n_jobs=2)
    assert seen and threading.current_thread() not in seen


@threadpool_limits.wrap(2, "blas")
def test_concurrent_calls_leave_blas_as_it_was():
    before = threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: run(level=0.9, features=[0]), range(12)))
    assert threadpool_info() == before and np.allclose([result[0] for result in results], results[0][0])


def test_processes_give_the_same_bits():
    with parallel_config(backend="loky"):
        assert run(n_jobs=2) == run()


def test_a_dask_cluster_gets_the_data_once_per_worker():
    from distributed import Client, LocalCluster

    def count_arrivals():
        def arrive(searches, state):
            Searches.arrivals += 1
            vars(searches).update(state)

        Searches.arrivals, Searches.__setstate__ = 0, arrive

    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None)
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.amm.stop()  # Every two seconds, Dask drops any copy that is idle just then, and must send it again.
        client.run(count_arrivals)
        with parallel_config(backend="dask"):
            remote = run(LassoCV(alphas=10), n_jobs=-1)
        arrivals = client.run(lambda: Searches.arrivals).values()
    assert remote == run(LassoCV(alphas=10)) and len(remote[0]) > 4
    assert max(arrivals) == 1


def test_every_kind_of_searches_pickles(monkeypatch):
    examine = Searches.examine
    targets = ["partial", "full", plsi.StableLasso(0.3), plsi.StableCutoff(0.3), plsi.Interactions(0.1)]
    expected = [run(Lasso(0.2), target=target) for target in targets]
    monkeypatch.setattr(Searches, "examine", lambda searches, line: examine(pickle.loads(pickle.dumps(searches)), line))
    assert [run(Lasso(0.2), target=target) for target in targets] == expected


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_progress_bar(progress, capsys, monkeypatch):
    monkeypatch.setattr("tqdm.std.time", lambda: 0.0)  # So that no run can be slow enough to show one unasked.
    run(progress=progress)
    assert ("feature" in capsys.readouterr().err) == (progress is True)


ENDLESS_RUN = """
import sys, threading, numpy as np, plsi
from sklearn.linear_model import LassoCV
from plsi._core.search import Searches
examine = Searches.examine_with
def forever(*arguments):
    examine(*arguments)
    print("searching", flush=True)
    while True:
        examine(*arguments)
Searches.examine_with = forever
rng = np.random.default_rng(0)
X = rng.normal(size=(60, 200))
try:
    plsi.infer(LassoCV(alphas=5), X, X[:, :5].sum(axis=1) + rng.normal(size=60), sigma=1.0, n_jobs=int(sys.argv[1]))
except KeyboardInterrupt:
    while any(frame_is_ours(frame) for frame in sys._current_frames().values()):
        threading.Event().wait(0.01)
    print("all stopped")
"""
IS_OURS = """
import traceback
def frame_is_ours(frame):
    return any(entry.name == "forever" for entry in traceback.extract_stack(frame))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("n_jobs", ["1", "2"])
def test_ctrl_c_stops_every_thread(n_jobs):
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + IS_OURS + ENDLESS_RUN
    with subprocess.Popen([sys.executable, "-c", script, n_jobs], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().startswith("searching")
            child.send_signal(signal.SIGINT)
            assert "all stopped" in child.communicate(timeout=120)[0]
        finally:
            child.kill()


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_the_multiprocessing_backend_gives_the_same_bits():
    with parallel_config(backend="multiprocessing"):
        assert run(n_jobs=2) == run()


def test_joblibs_own_number_of_jobs_is_used(monkeypatch):
    seen, examine = set(), Searches.examine_with
    monkeypatch.setattr(Searches, "examine_with", lambda *args: seen.add(threading.current_thread()) or examine(*args))
    with parallel_config(n_jobs=2):
        run()
    assert seen and threading.current_thread() not in seen


class ReportsWritable(Searches):
    def examine(self, line):
        directions = self.lines.directions
        return isinstance(directions, np.memmap), directions.flags.writeable


def test_arrays_that_other_processes_map_are_not_read_only():
    lines = Lines(np.zeros(4), np.ones(4), np.zeros((4, 100_000)), np.zeros(4))
    with parallel_config(backend="loky"):
        assert examine_all(ReportsWritable(lines, []), n_jobs=2) == [(True, True)] * 4


def test_no_warning_filter_is_touched(monkeypatch):
    def ours_never_calls(original):
        def call(*args, **options):
            assert not sys._getframe(1).f_globals["__name__"].startswith("plsi")
            return original(*args, **options)

        return call

    for name in ("catch_warnings", "simplefilter", "filterwarnings"):
        monkeypatch.setattr(warnings, name, ours_never_calls(getattr(warnings, name)))
    assert len(plsi.infer(Lasso(0.3), *random_problem(0, 1000, 1100), sigma=1.0, level=None, progress=True))


@pytest.mark.parametrize("terminal", [False, True])
def test_the_unasked_bar_is_only_for_a_terminal(terminal, capsys, monkeypatch):
    clock = itertools.count(step=10.0)
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))  # So that every run is slow enough to show one.
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run(progress=None)
    assert ("feature" in capsys.readouterr().err) == terminal
