import base64
import contextlib
import json
import os
import shutil
import urllib.request

import numpy as np
import pytest

import ranvier
from ranvier import chemistry

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
GATE = """NEURON { SUFFIX gate  USEION k READ ek WRITE ik  RANGE gbar, half }
PARAMETER { gbar = 0.002 (S/cm2)  half = -20 (mV) }
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2) }
STATE { n }
INITIAL { n = 1/(1 + exp((half - v)/10)) }
BREAKPOINT {
    SOLVE states METHOD cnexp
    ik = gbar*n*(v - ek)
}
DERIVATIVE states { n' = (1/(1 + exp((half - v)/10)) - n)/2 }
"""


class Client:
    """Speaks to an explorer as its page does."""

    def __init__(self, explorer):
        self.explorer, self.url = explorer, explorer.url

    def post(self, action, **body):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.url + action, json.dumps(body).encode(), timeout=120) as response:
            return json.load(response)

    def do(self, *commands, **request):
        return self.post("update", commands=commands, **request)

    def set(self, name, value, **request):
        return self.do({"do": "set", "name": name, "value": value}, **request)

    def export(self, form):
        return self.post("export", form=form)["text"]

    @staticmethod
    def numbers(text, dtype="<f8"):
        return np.frombuffer(base64.b64decode(text), dtype)

    def lines(self, chart, ghosts=False):
        own = (line for line in chart["lines"] if (line["style"] == "ghost") == ghosts)
        return {line["name"]: (self.numbers(line["x"]), self.numbers(line["y"])) for line in own}


@pytest.fixture
def serve():
    with contextlib.ExitStack() as stack:
        yield lambda *given, **options: Client(
            stack.enter_context(ranvier.explore(*given, block=False, open_browser=False, **options))
        )


@pytest.fixture
def passive():
    """100 MΩ and 10 ms, at rest at -65 mV."""
    model = ranvier.Model(dt=0.1, integrator="exponential_euler")
    model.add_compartment("cell", area=10_000, v=-65).add("liu.Leak", gbar=1e-4, e=-65)
    return model


@pytest.fixture
def decay():
    model = chemistry.Model("decay")
    model.add_compartment("cell", 1e-18)
    model.add_pool("A", 2.0)
    model.add_pool("B")
    model.add_reaction("A -> B", kf=0.05, name="loss")
    return model


@pytest.fixture
def mod_file(tmp_path):
    (path := tmp_path / "gate.mod").write_text(GATE)
    return path


@pytest.fixture
def rod(tmp_path):
    """A soma, and 400 µm of dendrite along x."""
    (path := tmp_path / "rod.swc").write_text("1 1 -10 0 0 5 -1\n2 1 0 0 0 5 1\n3 3 1 0 0 1 2\n4 3 400 0 0 1 3\n")
    return path


@pytest.fixture(scope="module")
def browser():
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    try:
        from playwright import sync_api
    except ImportError:
        missing("Playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("Chromium is not on the PATH")
    with sync_api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def page(browser):
    """It must raise no error, and ask for nothing but this machine's loopback."""
    page, faults, asked = browser.new_page(viewport={"width": 1440, "height": 900}), [], []
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: asked.append(request.url))
    yield page
    page.close()
    assert faults == []
    assert [url for url in asked if not url.removeprefix("blob:").startswith(("http://127.0.0.1:", "data:"))] == []
