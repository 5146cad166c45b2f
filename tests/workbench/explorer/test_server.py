"""The guards, as met by a user of the explorer's own port, and the ways to start it."""

import http.client
import os
import signal
import subprocess
import sys
import types
import urllib.parse

import pytest

import ranvier
from ranvier.dslc.diagnostics import ModelError


def status(url, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(urllib.parse.urlsplit(url).netloc, timeout=60)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.read()
        return response.status
    finally:
        connection.close()


def test_every_request_needs_the_token_the_host_and_the_origin(serve, passive):
    client, other = serve(passive), serve(passive)
    _, host, path, *_ = urllib.parse.urlsplit(url := client.url)
    assert client.explorer._server.socket.getsockname()[0] == "127.0.0.1"
    for method, name, body in (("GET", "", None), ("GET", "plotly.js", None), ("POST", "update", "{}")):
        assert status(url, path + name, method, body, Origin=f"http://{host}") == 200
        for wrong in ("/", path[:-2] + "/", urllib.parse.urlsplit(other.url).path):
            assert status(url, wrong + name, method, body) == 403
        assert status(url, path + name, method, body, Host="elsewhere.invalid") == 403
        for origin in ("http://elsewhere.invalid", "null", other.url.rsplit("/", 2)[0]):
            assert status(url, path + name, method, body, Origin=origin) == 403


def test_no_file_is_read_by_name_and_bad_requests_do_no_harm(serve, passive, mod_file):
    client = serve(passive)
    path = urllib.parse.urlsplit(url := client.url).path
    for name in ("../server.py", "..%2Fserver.py", str(mod_file)):
        assert status(url, path + name) == 404
    assert status(url, path + "_survey", "POST", "{}") == 404
    assert [status(url, path + "update", "POST", body) for body in ("{", "3", '{"commands": [3]}')] == [400] * 3
    assert status(url, path + "update", "POST", **{"Content-Length": str(1 << 30)}) == 413
    assert "no parameter `cell.x`" in client.set("cell.x", 1)["error"]
    assert "must be finite" in client.set("cell.current", float("nan"))["error"]
    assert client.do()["error"] == ""


def test_in_a_notebook_it_is_shown_inline_until_closed(passive, monkeypatch):
    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr("webbrowser.open", lambda url: pytest.fail("a browser was opened"))
    explorer = passive.explore()
    assert f'<iframe src="{explorer.url}"' in explorer._repr_html_()
    explorer.close()
    assert explorer._server.socket.fileno() == -1 and "closed" in repr(explorer)


def test_each_kind_of_file_opens(serve, passive, decay, rod, tmp_path):
    passive.save(tmp_path / "saved.json")
    decay.write_sbml(tmp_path / "decay.xml")
    script = tmp_path / "script.py"
    script.write_text(f"import ranvier\na = ranvier.load_model({str(tmp_path / 'saved.json')!r})\nb = a.copy()\n")
    for path, name, title in (
        (tmp_path / "saved.json", None, "cell.v"),
        (tmp_path / "decay.xml", None, "Concentration"),
        (script, "b", "cell.v"),
        (rod, None, "cell.v"),
    ):
        state = serve(path, name=name).do()
        assert (state["error"], state["panels"][0]["title"]) == ("", title)
    with pytest.raises(ModelError, match="several models"):
        serve(script)
    (tmp_path / "notes.txt").write_text("words")
    with pytest.raises(ModelError, match=r"notes\.txt is not a kind of file"):
        serve(tmp_path / "notes.txt")
    with pytest.raises(ModelError, match=r"no parameter matches `\*\.gbat`"):
        ranvier.explore(passive, "*.gbat")


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
def test_the_command_serves_until_ctrl_c(mod_file):
    command = [sys.executable, "-m", "ranvier", "explore", str(mod_file), "--no-browser"]
    heard = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=heard) as process:
        try:
            url = process.stdout.readline().split()[2]
            assert status(url, urllib.parse.urlsplit(url).path) == 200
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
