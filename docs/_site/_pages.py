"""Makes a site of plain Markdown: the contents come from the first page's links, and a linked file becomes a page."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

_LANGUAGES = {".yaml": "yaml", ".json": "json", ".j2": "jinja", ".py": "python", ".toml": "toml"}
_LINK = re.compile(r"\]\((?!https?:)([^)#\s]+)")
_LISTED = re.compile(r"^- \[(.+?)\]\((\S+\.md)\)", re.MULTILINE)


def _choose_sources(app: Sphinx, config: Config) -> None:
    root = Path(app.srcdir)
    pages = [*root.glob("docs/**/*.md"), root / "README.md", root / "CHANGELOG.md"]
    linked = {page.parent / target for page in pages for target in _LINK.findall(page.read_text(encoding="utf-8"))}
    files = [*pages, *(path for path in linked if path.suffix in _LANGUAGES)]
    config.include_patterns = sorted({Path(os.path.relpath(path, root)).as_posix() for path in files})
    config.exclude_patterns = [".*", "site"]  # Or Sphinx would walk through every virtual environment.
    config.source_suffix = dict.fromkeys([".md", *_LANGUAGES], "markdown")


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    path = app.env.doc2path(name, base=False)
    if path.suffix in _LANGUAGES:
        source[0] = _listing(path, source[0])
    elif name == app.config.root_doc:
        source[0] += _contents(source[0])
    elif name == "docs/choosing":
        names = sorted(page.stem for page in Path(app.srcdir).glob("docs/procedures/*.md"))
        source[0] += _toctree([f"{name} <procedures/{name}>" for name in names])


def _listing(path: Path, text: str) -> str:
    """Of such files, only studies are searched."""
    hidden = "" if path.suffix == ".yaml" else "nosearch: true\n"
    return (
        f"---\norphan: true\n{hidden}---\n# {path.name}\n\n"
        f"This is `{path.as_posix()}`. {{download}}`Download it <{path.name}>`.\n\n"
        f"````{_LANGUAGES[path.suffix]}\n{text}\n````\n"
    )


def _contents(page: str) -> str:
    """A part of the sidebar for each heading that lists pages. Sphinx warns of a page that is in none."""
    parts = [(part.partition("\n")[0], _LISTED.findall(part)) for part in page.split("\n## ")]
    return "".join(
        _toctree([f":caption: {heading}", *(f"{title} <{target}>" for title, target in links)])
        for heading, links in parts
        if links
    )


def _toctree(lines: list[str]) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", *lines, "```\n"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _choose_sources)
    app.connect("source-read", _complete)
    return {"parallel_read_safe": True}
