"""The pages, and the requests that their scripts make. A page holds the text; the server keeps none."""

import base64
import binascii
import io
import json
from dataclasses import asdict, replace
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
from vebatch.report.templating import Style
from vebatch.version import __version__
from vebatch.web import _arranging, _entries, _into_trial, _objective_cards, _pasting, _switching, catalogue
from vebatch.web.editing import edited, with_key
from vebatch.web.folder import Conflict, Folder
from vebatch.web.form import Form
from vebatch.web.jobs import Job, Jobs
from vebatch.web.outline import Outline, _Path
from vebatch.web.work import HEADLINE, Order

Given = TypeVar("Given")

DOWNLOADS = ("docx", "pdf", "xlsx")
_WAIT = 0.1  # seconds for which a question about a job waits for its end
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
    _add_lists(app)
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
            begin = catalogue._empty if "empty" in request.args else catalogue.from_starter
            opened = begin(folder, request.args["procedure"])
        elif "example" in request.args:
            opened = catalogue.from_example(folder, request.args["example"])
        else:
            opened = folder.open(request.args["name"])
        return render_template("study.html", opened=asdict(opened), downloads=DOWNLOADS)


def _add_editing(app: Flask, folder: Folder) -> None:
    @app.post("/form")
    def form() -> Reply:
        try:
            sections = Form(_given("text", str), {*map(str, _optional("asked", list))}).sections
        except (InputError, PluginError):  # The report's job says what is wrong.
            return {"sections": None}
        # Flask would copy every part before it wrote it.
        return Response(json.dumps({"sections": sections}, default=vars), mimetype="application/json")

    @app.post("/edit")
    def edit() -> Reply:
        text, value, literal = _given("text", str), _given("value", str), _given("literal", bool)
        return {"text": edited(text, _path(), value, literal=literal, _keep=_optional("keep", int))}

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


def _add_lists(app: Flask) -> None:
    @app.post("/arrange")
    def arrange() -> Reply:
        text, path = _given("text", str), _path()
        actions = {
            "add": lambda: _entries.add(Form(text), path, _optional("procedure", str)),
            "copy": lambda: _entries.copy(Form(text), path),
            "rename": lambda: _entries.rename(Form(text), path, _given("value", str)),
            "clear": lambda: _entries.clear_column(Form(text), path),
            "up": lambda: _arranging.moved(text, path, -1),
            "down": lambda: _arranging.moved(text, path, 1),
            "remove": lambda: _arranging.removed(text, path, _given("keep", int)),
        }
        return {"text": (actions.get(_given("action", str)) or abort(400, "The workbench has no such action."))()}

    @app.post("/paste")
    def paste() -> Reply:
        form, meanings = Form(_given("text", str)), [*map(str, _optional("meanings", list))]
        replacing = _optional("replacing", bool)
        return asdict(_pasting.read(form, _path(), _given("pasted", str), meanings, replacing=replacing))

    @app.post("/procedures")
    def procedures() -> Reply:
        return {"procedures": _objective_cards.procedures()}

    @app.post("/procedure")
    def procedure() -> Reply:
        form, new, path = Form(_given("text", str)), _switching.loaded(_given("value", str)), _path()
        if len(path) > 1:
            switch = _switching.of_member(form, path[:-1], new)
        elif _into_trial.can_join(form.plugin, new):
            switch = _into_trial.into_trial(form, new)
        else:
            switch = _switching.of_study(form, new)
        return {"text": switch.text, "dropped": switch.dropped, "notes": switch.notes}


def _add_jobs(app: Flask, folder: Folder, jobs: Jobs) -> None:
    def found(id: str) -> Job:
        return jobs.find(id) or abort(404, "This work was dropped, as the page did not ask after it.")

    @app.post("/jobs")
    def start() -> Reply:
        name, wanted = _given("name", str), _given("wanted", str)
        if wanted not in (HEADLINE, "html", *DOWNLOADS):
            abort(400, "The workbench does not write this format.")
        text = folder.open(name).text if wanted == HEADLINE else _given("text", str)
        order = Order(folder, name, folder.as_saved(name, text), wanted, _style())
        if since := _optional("since", str):
            content = folder.content(since) or abort(
                400, f"{since} is empty or gone, so nothing can be compared with it."
            )
            order = replace(order, _saved=Order(folder, since, content, wanted))
        return {"id": jobs.start(order).id}

    @app.post("/jobs/<id>")
    def state(id: str) -> Reply:
        job = found(id)
        ended = job.ended.wait(_WAIT)
        answer = job.answer and {key: value for key, value in vars(job.answer).items() if key != "file"}
        progress = {"seconds": job.seconds, "steps": job.steps, "provisional": job._provisional}
        return {"ended": ended, "answer": answer, **progress}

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


def _optional(key: str, kind: type[Given]) -> Given:
    """Empty where it is not given."""
    body: Any = request.get_json()
    return _given(key, kind) if isinstance(body, dict) and key in body else kind()


def _path() -> _Path:
    """A number is a position where the request says how much of the path to `keep`, and otherwise a key."""
    steps, counted = _given("path", list), "keep" in request.get_json()
    return [step if counted and type(step) is int else str(step) for step in steps] or abort(400, "The path is empty.")


def _style() -> Style:
    form, name = _optional("form", str), _optional("docx_name", str)
    if form not in ("", "full", "section"):
        abort(400, "The form of a report is full or section.")
    try:
        docx = base64.b64decode(_optional("docx", str), validate=True) if name else None
    except (binascii.Error, ValueError):
        abort(400, "The Word styles did not arrive whole. Choose the file again.")
    return Style(docx=docx, docx_name=name, _form=form)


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
