"""The sandboxed Jinja2 environment in which every template runs, ours or a user's."""

import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from vebatch import limits
from vebatch.decoding import decode
from vebatch.display import FILTERS
from vebatch.engine import registry
from vebatch.files import read_bytes
from vebatch.problems import InputError, Place, Problem, nearest
from vebatch.report._fallback import Completed
from vebatch.resources import TEMPLATES

# A family's shared wording also answers to its file's name alone, as it did before there were families.
_IN_FAMILY = {
    path.name: f"{path.parent.name}/{path.name}"
    for path in TEMPLATES.glob("*/*.j2")
    if path.parent.name not in ("layouts", "procedures")
}


@dataclass(frozen=True)
class Style:
    """A user's changes to the look of reports, held as content so that they can travel to a worker.

    `templates` maps a name such as "layouts/html.j2" to its text; `folder` is where they came from, for messages.
    `docx` is a Word file whose styles replace ours. `_form` is "full" or "section", or empty for each study's own.
    """

    templates: Mapping[str, str] = field(default_factory=dict)
    folder: str = ""
    docx: bytes | None = None
    docx_name: str = ""
    _form: str = ""


def read_templates(folder: Path) -> dict[str, str]:
    """A user's templates by name. One that overrides nothing is refused, since it would be ignored in silence."""
    known = {path.relative_to(TEMPLATES).as_posix() for path in TEMPLATES.rglob("*.*")}
    known -= {"evidence.j2", "statements.j2"}
    known |= {*_IN_FAMILY, *(f"procedures/{name}.j2" for name in registry.names())}
    templates, problems = {}, []
    for path in sorted(path for path in folder.rglob("*") if path.suffix in (".j2", ".css")):
        name = path.relative_to(folder).as_posix()
        if name in _IN_FAMILY and (folder / _IN_FAMILY[name]).exists():
            problems.append(Problem(Place(str(path)), f"overrides the same template as {_IN_FAMILY[name]}. Keep one."))
        elif name in known or path.name.startswith("_"):
            templates[name] = decode(read_bytes(path, limits.FILE_BYTES), str(path))[0]
        else:
            guess = nearest(name, known)
            remedy = f"Did you mean {guess}?" if guess else "Begin the name of a helper template with an underscore."
            problems.append(Problem(Place(str(path)), f"overrides no template. {remedy}"))
    if not templates and not problems:
        problems.append(Problem(Place(str(folder)), "holds no .j2 or .css template. Name the folder that does."))
    if problems:
        raise InputError(problems)
    return templates


class _Sandbox(ImmutableSandboxedEnvironment):
    """Jinja2 judges an attribute by its name and its owner's class alone, so each verdict is reached once."""

    template_class = Completed
    _verdicts: ClassVar[dict[tuple[type, str], bool]] = {}

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if (key := (type(obj), attr)) not in self._verdicts:
            self._verdicts[key] = super().is_safe_attribute(obj, attr, value)
        return self._verdicts[key]

    def get_template(self, name: Any, parent: str | None = None, globals: Any = None) -> jinja2.Template:
        if isinstance(name, str) and (short := name.removeprefix("shipped/")) in _IN_FAMILY:
            name = name.removesuffix(short) + _IN_FAMILY[short]
        return super().get_template(name, parent, globals)


def environment(style: Style) -> jinja2.Environment:
    """Output is HTML-escaped unless a template turns that off."""
    return _environment(tuple(sorted(style.templates.items())), style.folder)


@lru_cache(maxsize=4)
def _environment(overrides: tuple[tuple[str, str], ...], folder: str) -> jinja2.Environment:
    theirs = {_IN_FAMILY.get(name, name): (text, f"{folder}/{name}", None) for name, text in overrides}

    shipped = jinja2.FileSystemLoader(TEMPLATES)
    sandbox = _Sandbox(
        loader=jinja2.ChoiceLoader(
            [jinja2.FunctionLoader(theirs.get), shipped, jinja2.PrefixLoader({"shipped": shipped})]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    sandbox.filters.update(FILTERS, listed=_listed, in_points=_in_points)
    return sandbox


def _listed(items: Iterable[str]) -> Markup:
    *others, last = [*items] or [""]
    return Markup("{} and {}").format(Markup(", ").join(others), last) if others else Markup.escape(last)


def _in_points(percentage: str, singular: bool = True) -> str:
    return percentage.replace("%", " percentage point" + "s" * (not singular or percentage not in ("1%", "-1%")))


@contextmanager
def blaming_overrides(style: Style) -> Iterator[None]:
    """Reports a failure that passes through a user's template as bad input, at its line."""
    try:
        yield
    except Exception as error:
        theirs = {f"{style.folder}/{name}" for name in style.templates}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in theirs]
        if frames:
            place = Place(frames[-1].filename, frames[-1].lineno or 0)
        elif theirs and isinstance(error, jinja2.TemplateError):
            place = Place(style.folder)
        else:
            raise
        reason = error.message if isinstance(error, jinja2.TemplateError) else f"{type(error).__name__}: {error}"
        raise InputError.at(place, f"the template fails: {reason}. Mend it, or remove it to use ours.") from error
