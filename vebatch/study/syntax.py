"""Says why YAML could not parse a file, from the line itself where its habit is a common one."""

import re

import yaml

from vebatch import limits
from vebatch.problems import Place, Problem, quoted

CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
TOO_DEEP = f"values are nested deeper than the limit of {limits.NESTING}. Check the brackets and aliases."

_KEY = r" *+(?:- ++)?(\w++)"
_HABITS = (
    (r" *+```", "this line is a Markdown fence, copied with the study. Delete the lines of backticks."),
    (r" *+(?:- *+)?\t\s*+[^\s#]", "this line is indented with a tab. YAML needs spaces: replace each tab with two."),
    (_KEY + r":[^\s/\\]", "the colon after {0} needs a space after it. Write `{0}: value`."),
    (_KEY + r" *+=", "{0} is followed by =, but YAML needs a colon. Write `{0}: value`."),
    (r" *+[•·▪–—] ", "this line begins with a bullet. Begin each entry of a list with a hyphen and a space."),
    (_KEY + r": ++- ++[\d.]", "the value of {0} begins with a dash and a space. Join a minus sign to its number."),
    (
        r"[^#\"']*?\b(\w++): ++\[?+(>=?+) *+[-−]?+\.?+\d",
        "the value of {0} begins with the sign {1}. Write the value alone, without the sign.",
    ),
    (_KEY + r': ++"[^"]*\\', "the text of {0} holds a backslash in double quotes. Use single quotes."),
    (
        _KEY + r": ++(?:[%@`]|[^\s\[{\"'#&*][^#]*?:(?:\s|$)|\[[^\[\]]*+\] *+[^\s#])",
        "the value of {0} holds a colon or begins with a symbol. If it is text, put quotes round it; "
        "if not, give each key a line of its own.",
    ),
)


def syntax_problem(error: Exception, text: str, file: str) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        if control := CONTROL_CHARACTER.search(text):
            place = Place(
                file, text.count("\n", 0, control.start()) + 1, control.start() - text.rfind("\n", 0, control.start())
            )
            return Problem(
                place, f"this is a control character (U+{ord(control[0]):04X}), which YAML forbids. Retype the line."
            )
        return Problem(Place(file, 1), "this is not valid YAML. Remove any tag that begins with !.")
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line, len(lines) - 1)
    begun = min(error.context_mark.line, line) if error.context_mark else line
    before = text[: error.problem_mark.index]
    # The parser looks ahead, and may meet a limit of its own before we have counted.
    if sum(map(before.count, "[{")) - sum(map(before.count, "]}")) > limits.NESTING:
        return Problem(Place(file, line + 1, error.problem_mark.column + 1), TOO_DEEP)
    # The parser often stumbles only on the line after the slip.
    earlier = [index for index in range(max(line - 20, 0), line) if lines[index].strip()[:1] not in ("", "#")]
    for index in (line, *earlier[-1:]):
        for pattern, message in _HABITS:
            if match := re.match(pattern, lines[index][:1000]):
                column = len(lines[index]) - len(lines[index].lstrip(" ")) + 1
                return Problem(Place(file, index + 1, column), message.format(*map(quoted, match.groups())))
    since = f" in what begins on line {begun + 1}" if begun != line else ""
    return Problem(
        Place(file, line + 1, error.problem_mark.column + 1),
        f"this is not valid YAML ({quoted(error.problem or '')}{since}). "
        "Check that keys of one level are indented alike, "
        "and that every bracket and quote is closed.",
    )
