"""Numbers and tables as Markdown."""

from collections.abc import Sequence

BLANK = "–"


def figure(value: float | None) -> str:
    """Three significant digits, or the whole number if it has more."""
    if value is None:
        return BLANK
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def duration(seconds: float | None) -> str:
    """A time in the unit that suits it."""
    if seconds is None:
        return BLANK
    scale, unit = (1, "s") if abs(seconds) >= 1 else (1e3, "ms") if abs(seconds) >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * scale)} {unit}"


def times(value: float | None) -> str:
    """A ratio."""
    return BLANK if value is None else f"{figure(value)}×"


def megabytes(size: float | None) -> str:
    """A size given in bytes."""
    return BLANK if size is None else f"{figure(size / 1e6)} MB"


def section(title: str, note: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A titled table, or nothing if it has no rows."""
    if not rows:
        return ""
    lines = [
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in row) + " |"
        for row in (header, ["---"] * len(header), *rows)
    ]
    return "\n\n".join(filter(None, [f"## {title}", note, "\n".join(lines)]))
