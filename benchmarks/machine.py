"""Where the measurements were made."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from joblib import cpu_count
from threadpoolctl import threadpool_info


def hardware() -> str:
    """The processor, cores, memory and system."""
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = names[0] if names else platform.processor()
    return f"{processor}, {cpu_count()} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}"


def versions() -> str:
    """Python, the numerical packages and their BLAS."""
    packages = [f"{name} {version(name)}" for name in ("plsi", "numpy", "scipy", "scikit-learn", "numba", "joblib")]
    blas = {f"{pool['internal_api']} {pool['version']}" for pool in threadpool_info() if pool["user_api"] == "blas"}
    return ", ".join([f"Python {platform.python_version()}", *packages, *sorted(blas)])
