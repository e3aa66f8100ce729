"""Who is let in, and which files are touched. Requests go to the application itself, through no socket."""

import mimetypes
import os
import shutil
import socket
import sys

import pytest
from werkzeug.test import Client

from tests.support import ROOT, vebatch_cli
from tests.web.samples import STUDY
from vebatch.web.folder import Folder
from vebatch.web.jobs import Jobs
from vebatch.web.routes import application
from vebatch.web.server import guarded
from vebatch.web.work import HEADLINE, Desk, Order

HERE = "http://127.0.0.1:8000"


@pytest.fixture
def folder(tmp_path):
    """Beside a folder `outside`, to which two links lead."""
    for name in ("inside", "outside"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.yaml").write_text(STUDY.replace("Influenza", f"Kept {name}"))
    (tmp_path / "inside" / "link.yaml").symlink_to(tmp_path / "outside" / "a.yaml")
    (tmp_path / "inside" / "linked").symlink_to(tmp_path / "outside")
    return Folder(tmp_path / "inside")


@pytest.fixture
def client(folder):
    return Client(guarded(application(folder, Jobs()), "token"))


def save(client, name, version="", text="title: new\n"):
    return client.post("/token/save", HERE, json={"name": name, "text": text, "version": version})


@pytest.mark.parametrize(
    ("path", "headers", "code"),
    [
        ("/token/", {}, 200),
        ("/token/", {"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ("/token/", {"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ("/token/", {"Host": "127.0.0.1:9000"}, 200),
        ("/", {"Host": "localhost:9000"}, 403),
        ("/token/", {"Host": "localhost:9000", "Origin": "http://localhost:8000"}, 403),
        ("/token/", {"Host": "localhost:8000", "Origin": "http://localhost:9000"}, 403),
        ("/token/", {"Host": "localhost.other.example:9000"}, 403),
        ("/token/", {"Host": "localhost:9000.other.example"}, 403),
        ("/", {}, 403),
        ("/tokén/", {}, 403),
        ("/static/study.js", {}, 403),
        ("/token/", {"Host": "other.example:8000"}, 403),
        ("/token/", {"Origin": "http://other.example"}, 403),
        ("/token/", {"Origin": "http://127.0.0.1:8001"}, 403),
        ("/token/", {"Origin": "null"}, 403),
    ],
)
def test_only_the_printed_address_is_let_in(client, path, headers, code):
    reply = client.get(path, HERE, headers=headers)
    assert (reply.status_code, "Kept inside" in reply.text) == (code, code == 200)
    assert "Kept outside" not in reply.text


def test_a_refusal_names_its_cause_and_does_not_tell_a_stranger_whether_the_token_is_right(client):
    right, wrong = (client.get(path, HERE, headers={"Host": "other.example"}).text for path in ("/token/", "/guess/"))
    assert right == wrong
    assert "ssh -L 8000:127.0.0.1:8000" in right
    assert "only its own pages" in client.get("/token/", HERE, headers={"Origin": "null"}).text
    assert "whole address" in client.get("/guess/", HERE).text


def test_a_redirect_keeps_a_forwarded_port(client):
    assert client.get("/token", HERE, headers={"Host": "localhost:9000"}).location == "http://localhost:9000/token/"


def test_static_files_have_their_types_whatever_the_system_says(client, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    for path in (ROOT / "vebatch" / "web" / "static").iterdir():
        with client.get(f"/token/static/{path.name}", HERE) as reply:
            assert reply.content_type == {".js": "text/javascript", ".css": "text/css"}[path.suffix] + "; charset=utf-8"
    assert client.get("/token/static/absent.js", HERE).mimetype == "text/html"


@pytest.mark.parametrize(
    "name", ["../outside/a.yaml", "link.yaml", "linked/a.yaml", "{outside}", "a.py", ".a.yaml", ""]
)
def test_no_name_leads_outside_the_folder_or_to_another_kind_of_file(client, tmp_path, name):
    outside = tmp_path / "outside" / "a.yaml"
    name, before = name.format(outside=outside), sorted(tmp_path.rglob("*"))
    assert client.get("/token/study", HERE, query_string={"name": name}).status_code == 400
    assert save(client, name, Folder(outside.parent).version("a.yaml")).status_code == 400
    assert sorted(tmp_path.rglob("*")) == before
    assert "Kept outside" in outside.read_text()


@pytest.mark.parametrize(("name", "read"), [("d.csv", True), ("../outside/d.csv", False), ("linked/d.csv", False)])
def test_data_files_are_read_only_inside_the_folder(folder, tmp_path, name, read):
    examples = ROOT / "studies" / "examples"
    shutil.copy(examples / "data" / "simulated_zoster.csv", folder.root / "d.csv")
    (tmp_path / "outside" / "d.csv").write_text("private,columns\n1,2\n")
    text = (examples / "burden_analysis.yaml").read_text().replace("vebatch:examples/data/simulated_zoster.csv", name)
    answer = Desk().answer(Order(folder, "b.yaml", text.encode(), HEADLINE))
    assert bool(answer.headline) == read
    assert [(one.field, "lies outside" in one.message) for one in answer.problems] == [("data.file", True)] * (not read)


def test_changes_are_told_only_from_a_study_inside_the_folder(client, folder):
    order = {"name": "a.yaml", "text": STUDY, "wanted": "html", "since": "../outside/a.yaml"}
    assert "leads outside" in client.post("/token/jobs", HERE, json=order).json["error"]
    saved = Order(folder, "a.yaml", f"{STUDY}data: {{file: ../outside/d.csv}}".encode(), "html")
    (problem,) = Desk().answer(Order(folder, "a.yaml", STUDY.encode(), "html", _saved=saved)).problems
    assert "lies outside" in problem.message


def test_a_number_in_a_path_is_still_a_key_unless_positions_are_asked_for(client):
    edit = {"text": "a: {b: 1}", "path": ["a", 0], "value": "2", "literal": False}
    assert client.post("/token/edit", HERE, json=edit).json == {"text": "a: {b: 1, 0: 2}"}
    assert client.post("/token/edit", HERE, json=edit | {"keep": 0}).json == {"text": "a: {b: 2}"}


def test_saving_overwrites_only_what_was_opened(client, folder):
    path, version = folder.root / "a.yaml", folder.version("a.yaml")
    assert "exists already" in save(client, "a.yaml").json["error"]
    path.write_text("title: theirs\n")
    assert save(client, "a.yaml", version).status_code == 409
    assert path.read_text() == "title: theirs\n"
    path.unlink()
    assert "moved or deleted" in save(client, "a.yaml", version).json["error"]
    assert sorted(os.listdir(folder.root)) == ["link.yaml", "linked"]


def test_saving_keeps_a_link_and_the_permissions(client, folder):
    path = folder.root / "a.yaml"
    path.chmod(0o640)
    (folder.root / "b.yaml").symlink_to(path)
    assert save(client, "b.yaml", folder.version("b.yaml")).status_code == 200
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("title: new\n", 0o640)


def test_a_full_disk_leaves_the_old_file(client, folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in save(client, "a.yaml", folder.version("a.yaml")).json["error"]
    assert "Kept inside" in (folder.root / "a.yaml").read_text()
    assert sorted(os.listdir(folder.root)) == ["a.yaml", "link.yaml", "linked"]


def test_files_that_are_no_studies_do_not_spoil_the_list(client, folder):
    (folder.root / "binary.yaml").write_bytes(b"\x81\0\0\0\0\xff\xd8")
    (folder.root / "broken.yaml").write_text("a: [")
    (folder.root / os.fsdecode(b"caf\xe9.yaml")).write_text(STUDY)
    page = client.get("/token/", HERE).text
    assert all(words in page for words in ("Kept inside", "binary.yaml", "broken.yaml", "caf%E9.yaml"))


def test_a_missing_extra_is_named(folder, monkeypatch):
    for package in ("typst", "waitress"):
        monkeypatch.setitem(sys.modules, package, None)
    (problem,) = Desk().answer(Order(folder, "a.yaml", STUDY.encode(), "pdf")).problems
    assert 'pip install ".[pdf]"' in problem.message
    assert 'pip install ".[web]"' in vebatch_cli("serve", folder.root, "--no-browser").err


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = vebatch_cli("serve", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert done.code == 2
    assert "Choose another" in done.err
