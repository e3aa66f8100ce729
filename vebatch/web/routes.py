"""The pages, and the requests that their scripts make. A page holds the text; the server keeps none."""

import io
from dataclasses import asdict
from pathlib import PurePosixPath
from typing import Any, TypeVar

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from flask.typing import ResponseReturnValue as Reply
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from vebatch import limits
from vebatch.batch.names import portable
from vebatch.batch.status import Failure
from vebatch.engine.authoring import by_question
from vebatch.engine.registry import PluginError
from vebatch.problems import InputError
from vebatch.version import __version__
from vebatch.web import catalogue
from vebatch.web.editing import edited, with_key
from vebatch.web.folder import Conflict, Folder
from vebatch.web.form import Form
from vebatch.web.jobs import Job, Jobs
from vebatch.web.outline import Outline
from vebatch.web.work import HEADLINE, Order

Given = TypeVar("Given")

DOWNLOADS = ("docx", "pdf", "xlsx")
_WAIT = 0.25  # seconds for which a question about a job waits for its end
# Python asks the system for a file's type. Windows may call a script text/plain, which a browser will not run.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    # A report carries its own styles.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def application(folder: Folder, jobs: Jobs) -> Flask:
    app = Flask(__name__, template_folder="pages")
    app.config["MAX_CONTENT_LENGTH"] = 4 * limits.FILE_BYTES
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(version=__version__, folder=portable(folder.root.name))
    app.register_error_handler(Exception, _refusal)
    app.after_request(_with_headers)
    _add_pages(app, folder)
    _add_editing(app, folder)
    _add_jobs(app, folder, jobs)
    return app


def _add_pages(app: Flask, folder: Folder) -> None:
    @app.get("/")
    def home() -> Reply:
        plugins, faults = catalogue.procedures()
        return render_template(
            "home.html",
            studies=catalogue.listed(folder),
            questions=by_question(plugins),
            examples=catalogue.listed(catalogue.EXAMPLES),
            faults=faults,
        )

    @app.get("/study")
    def study() -> Reply:
        if "procedure" in request.args:
            opened = catalogue.from_starter(folder, request.args["procedure"])
        elif "example" in request.args:
            opened = catalogue.from_example(folder, request.args["example"])
        else:
            opened = folder.open(request.args["name"])
        return render_template("study.html", opened=asdict(opened), downloads=DOWNLOADS)


def _add_editing(app: Flask, folder: Folder) -> None:
    @app.post("/form")
    def form() -> Reply:
        try:
            return {"sections": Form(_given("text", str)).sections}
        except (InputError, PluginError):  # The report's job says what is wrong.
            return {"sections": None}

    @app.post("/edit")
    def edit() -> Reply:
        return {"text": edited(_given("text", str), _path(), _given("value", str), literal=_given("literal", bool))}

    @app.post("/key")
    def key() -> Reply:
        text = with_key(_given("text", str), _path())
        return {"text": text, "line": Outline.of(text).line_of(_path())}

    @app.post("/save")
    def save() -> Reply:
        return {"version": folder.save(_given("name", str), _given("text", str), _given("version", str))}

    @app.post("/disk")
    def disk() -> Reply:
        name = _given("name", str)
        stamps = {file: folder.stamp(file) for file in map(str, _given("files", list))}
        return {"version": folder.version(name) if name else "", "stamps": stamps}


def _add_jobs(app: Flask, folder: Folder, jobs: Jobs) -> None:
    def found(id: str) -> Job:
        return jobs.find(id) or abort(404, "This work was dropped, as the page did not ask after it.")

    @app.post("/jobs")
    def start() -> Reply:
        name, wanted = _given("name", str), _given("wanted", str)
        if wanted not in (HEADLINE, "html", *DOWNLOADS):
            abort(400, "The workbench does not write this format.")
        text = folder.open(name).text if wanted == HEADLINE else _given("text", str)
        return {"id": jobs.start(Order(folder, name, folder.as_saved(name, text), wanted)).id}

    @app.post("/jobs/<id>")
    def state(id: str) -> Reply:
        job = found(id)
        ended = job.ended.wait(_WAIT)
        answer = job.answer and {key: value for key, value in vars(job.answer).items() if key != "file"}
        return {"ended": ended, "seconds": job.seconds, "steps": job.steps, "answer": answer}

    @app.post("/jobs/<id>/stop")
    def stop(id: str) -> Reply:
        """Answers once the work has ended, unless it is merely outdated."""
        job = found(id)
        if _given("outdated", bool):
            job.outdated = True
        else:
            job.stopped = True
            job.ended.wait(5)
        return {}

    @app.get("/jobs/<id>/file")
    def file(id: str) -> Reply:
        answer = found(id).answer
        if not (answer and answer.file):
            abort(404, "This work gave no file.")
        return send_file(io.BytesIO(answer.file), as_attachment=True, download_name=answer.file_name)


def _given(key: str, kind: type[Given]) -> Given:
    body: Any = request.get_json()
    value = body.get(key) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        abort(400, f"The request lacks its {key}.")
    return value


def _path() -> list[str]:
    return [*map(str, _given("path", list))] or abort(400, "The path is empty.")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint == "static" and response.status_code < 300:
        response.mimetype = _STATIC_TYPES.get(PurePosixPath(request.path).suffix, "application/octet-stream")
    return response


def _refusal(error: Exception) -> Reply:
    if isinstance(error, HTTPException):
        message, code = error.description or error.name, error.code or 400
    elif isinstance(error, Conflict | InputError):
        message, code = str(error), 409 if isinstance(error, Conflict) else 400
    elif isinstance(error, UnicodeEncodeError):
        message, code = "The text holds half of a character. Retype what was pasted last.", 400
    else:
        message, code = str(Failure.of(error, "vebatch").problems[0]), 500
    if request.method == "POST":
        return jsonify(error=message), code
    return render_template("refusal.html", message=message), code
