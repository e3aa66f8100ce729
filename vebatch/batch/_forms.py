"""Which form a folder's documents were written in, as its ledger records it."""

from typing import NamedTuple

_FLAG = "--form "


class Forms(NamedTuple):
    """`own` is the study's `report.form`, and `asked` the command's `--form`, if it has one."""

    own: str = "full"
    asked: str = ""

    def recorded(self, name: str) -> str:
        """For the output `name`. Earlier releases recorded nothing, which stands for the study's own full report."""
        if not is_document(name):
            return ""
        return _FLAG + self.asked if self.asked not in ("", self.own) else self.own.replace("full", "")


def is_document(name: str) -> bool:
    return not name.endswith((".json", ".csv"))


def flag(recorded: str) -> str:
    """What a command needs to write the document in that form again."""
    return f" {recorded}" if recorded.startswith(_FLAG) else ""


def is_outdated(name: str, recorded: str, own: str) -> bool:
    """Whether the document followed the study's `report.form`, which has since become `own`."""
    return is_document(name) and not flag(recorded) and (recorded or "full") != own
