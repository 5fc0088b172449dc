"""Every call that compiles says so."""

import numba
import pytest

from plsi._interface.workers import announcing_compilation


def compile_something():
    def kernel():
        return 1

    kernel.__module__ = "plsi._numerics.vectors"
    numba.njit(kernel)()


@pytest.mark.parametrize("progress, notices", [(None, 2), (True, 2), (False, 0)])
def test_each_call_that_compiles_says_so_once(capsys, progress, notices):
    for compilations in (2, 0, 1):
        with announcing_compilation(progress):
            for _ in range(compilations):
                compile_something()
    assert capsys.readouterr().err.count("plsi: compiling") == notices
