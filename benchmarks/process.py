"""Run a measurement in a process of its own, keeping whatever it reported before any failure or time-out."""

import json
import subprocess
import sys
from pathlib import Path
from time import time
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
_MARK = "@measured "

Record = dict[str, Any]


def emit(**values: Any) -> None:
    """Report values to the parent process; a later value replaces an earlier one of the same name."""
    print(f"\n{_MARK}{json.dumps(values)}", flush=True)


def run(module: str, *args: str, limit: float, python: str = sys.executable) -> Record:
    """All that `benchmarks.<module>` emits within `limit` seconds, with a `problem` if it did not finish."""
    record: Record = {}
    try:
        done = subprocess.run(
            [python, "-m", f"benchmarks.{module}", *args], cwd=ROOT, capture_output=True, timeout=limit
        )
    except subprocess.TimeoutExpired as expired:
        output = expired.stdout or b""
        record.update(problem=f"stopped at the limit of {limit:g} s", stopped_at=time())
    else:
        output = done.stdout
        if done.returncode:
            record["problem"] = failure(done)
    for line in output.decode().splitlines():
        if line.startswith(_MARK):
            record.update(json.loads(line.removeprefix(_MARK)))
    return record


def failure(done: subprocess.CompletedProcess[bytes]) -> str:
    """Show a failed process's errors, and summarise them in a line."""
    errors = done.stderr.decode(errors="replace").strip()
    print(errors, file=sys.stderr)
    return f"failed: {errors.splitlines()[-1] if errors else f'exit status {done.returncode}'}"
