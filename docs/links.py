"""Fail the build if a page points at a file or anchor that is not there, or loads anything from a network."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.application import Sphinx
from sphinx.errors import ExtensionError


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.references: list[tuple[str, str]] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors.add(dict(attrs).get("id"))
        self.references += [(tag, value) for name, value in attrs if name in ("href", "src") and value]


def broken_references(site: Path) -> list[str]:
    """A line for each reference that would fail for a reader with no network."""
    pages = {path.resolve(): _Page(path) for path in site.rglob("*.html")}
    broken = []
    for path, page in pages.items():
        for tag, reference in page.references:
            url = urlsplit(reference)
            if url.scheme or url.netloc:
                works = tag == "a" or url.scheme == "data"
            else:
                target = (path.parent / unquote(url.path)).resolve() if url.path else path
                works = target.exists() and (target not in pages or unquote(url.fragment) in pages[target].anchors)
            if not works:
                broken.append(f"{path.name}: {reference}")
    return broken


def _check(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and (broken := broken_references(Path(app.outdir))):
        raise ExtensionError("Broken links:\n" + "\n".join(broken))


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _check, priority=900)
