"""Listens on loopback, and lets in only the holder of the printed address."""

import hmac
import logging
import re
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress.server import create_server
from werkzeug.wrappers import Response

from vebatch.problems import InputError, Place
from vebatch.web.folder import Folder
from vebatch.web.jobs import Jobs
from vebatch.web.routes import application

_HOST = "127.0.0.1"
# Any port, since a forwarded one has a number of its own. It is the name that another site cannot have.
_LOCAL = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")


@contextmanager
def listening(folder: Path, port: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """The address, and a function that serves until it is interrupted."""
    token = secrets.token_urlsafe(24)
    # It would warn of every request that waits its turn.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with closing(Jobs()) as jobs:
        try:
            server = create_server(guarded(application(Folder(folder), jobs), token), host=_HOST, port=port, threads=8)
        except OSError as error:
            message = f"cannot be used: {error.strerror}. Choose another, or leave --port out."
            raise InputError.at(Place(f"port {port}"), message) from None
        with closing(server):
            jobs.warm_up()
            yield f"http://{_HOST}:{server.effective_port}/{token}/", server.run  # type: ignore[union-attr]


def guarded(inner: WSGIApplication, token: str) -> WSGIApplication:
    """The token leads every path. A cookie would also be sent to whatever listens on this machine's other ports."""

    def guard(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        given, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        reason = _why_foreign(environ)
        if not reason and not hmac.compare_digest(given.encode(), token.encode()):
            reason = "Open the whole address that `vebatch serve` printed. Its token is new at each start."
        if reason:
            return Response(f"{reason}\n", 403, mimetype="text/plain")(environ, start)
        return inner({**environ, "SCRIPT_NAME": f"/{token}", "PATH_INFO": slash + rest}, start)

    return guard


def _why_foreign(environ: WSGIEnvironment) -> str:
    """Another site can point a name of its own at this machine, or send requests from its pages."""
    host, port = environ.get("HTTP_HOST", ""), environ["SERVER_PORT"]
    if not _LOCAL.fullmatch(host):
        return (
            f"The workbench answers only to the names {_HOST} and localhost. From another machine, run "
            f"`ssh -L {port}:{_HOST}:{port} SERVER`, and open the address that `vebatch serve` printed."
        )
    if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
        return "The workbench answers only its own pages, and this request came from another."
    return ""
