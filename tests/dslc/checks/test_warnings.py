"""What `ranvier check` warns of, and what it leaves in peace."""

import os
import subprocess
import sys

import pytest

from ranvier.dslc.checks import examine
from ranvier.dslc.diagnostics import Source

HEAD = """NEURON { SUFFIX s  USEION k READ ek WRITE ik  RANGE g, q }
UNITS { (mV) = (millivolt)  (mA) = (milliamp)  (S) = (siemens) }
PARAMETER { g = 1 (S/cm2)  small = 1 (mS/cm2)  half = -40 (mV)  slope = 9 (mV)  tau = 2 (ms)  slow = 1 (s)  free = 1 }
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2)  q }  STATE { m }
"""


def warnings_of(rest):
    return [text.splitlines()[0] for text in examine(Source("s.mod", HEAD + rest)).description.warnings]


def gate(rate, rest=""):
    return f"BREAKPOINT {{ SOLVE d METHOD cnexp }}  DERIVATIVE d {{ m' = {rate} }}  {rest}"


def function(body):
    return gate("(f(v) - m)/tau", f"UNITSOFF FUNCTION f(u) {{ {body} }}")


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        (gate("-m*m/tau"), "cnexp needs an equation that is linear in `m`"),
        ("BREAKPOINT { SOLVE d }  DERIVATIVE d { m' = -m/tau }", "with no METHOD"),
        ("PARAMETER { celsius = 37 }", "the value 37 is ignored"),
        ("INITIAL { m = q }", "`q` is read here but never assigned"),
        ("INITIAL { m = q  q = 1 }", "`q` is read here, at the start, before it is set"),
        ("INITIAL { LOCAL a  m = a }", "`a` is read before it is set"),
        (function("if (u < 0) { f = 1 } else if (u > 0) { f = 2 }"), "`f` can be read before it is set"),
        ("LOCAL total  BREAKPOINT { total = total + v  ik = total }", "each instance has its own"),
        (function("f = (u - half)/(1 - exp(-(u - half)/slope))"), "0/0 at v = -40 mV"),
        (function("f = u*(1 - 2*exp(-u/celsius))/(1 - exp(-u/celsius))"), "0/0 at v = 0 mV"),
        (function("if (u == 40) { f = 1 } else { f = (u + 13.7)/(exp(u + 13.7) - 1) }"), "0/0 at v = -13.7 mV"),
        (function("f = 1/(u + 20)"), "this divisor is 0 at v = -20 mV"),
        ("BREAKPOINT { ik = small*m*(v - ek) }", "in (0.001 mA/cm2) where (mA/cm2) is needed"),
        ("BREAKPOINT { ik = g*m }", "in (S/cm2) where (mA/cm2) is needed"),
        ("BREAKPOINT { ik = g*(v - tau) }", "in (ms) where (mV) is needed"),
        ("BREAKPOINT { LOCAL a  a = small*v  ik = a }", "(0.001 mA/cm2)"),
        ("INITIAL { m = exp(v - half) }", "in (mV) where (1) is needed"),
        ("INITIAL { m = f(tau) }  FUNCTION f(u (mV)) { f = 1 }", "in (ms) where (mV) is needed"),
        ("UNITSOFF  INITIAL { m = v  UNITSON  m = tau }", "in (ms) where (1) is needed"),
        ("ASSIGNED { diam (cm) }", "in (10000 um) where (um) is needed"),
        (gate("(1 - m)*tau"), "in (ms) where (/ms) is needed"),
        (gate("(1 - m)/slow"), "in (0.001 /ms) where (/ms) is needed"),
        ("STATE { n }  BREAKPOINT { SOLVE r }  KINETIC r { ~ m <-> n (1/tau, tau) }", "(ms) where (/ms)"),
    ],
)
def test_a_likely_mistake_gets_one_warning(rest, words):
    [found] = warnings_of(rest)
    assert words in found


@pytest.mark.parametrize(
    "rest",
    [
        "BREAKPOINT { ik = g*m^3*(v - ek) }",
        "BREAKPOINT { ik = (0.001)*small*m*(v - ek) }",
        "BREAKPOINT { ik = 0.001*small*m*(v - ek) }",
        "BREAKPOINT { ik = free*m*(v + 90) }",
        "UNITSOFF  BREAKPOINT { ik = small*tau }",
        "INITIAL { m = 1/(1 + exp((half - v)/slope)) + exp((v + 40)/10) + exp(v/18 (mV)) }",
        "PARAMETER { odd = 1 (furlongs) }  INITIAL { m = odd }",
        "INITIAL { q = 1  m = q }",
        "LOCAL factor  BREAKPOINT { SOLVE f  ik = factor }  PROCEDURE f() { factor = 3^(celsius/10) }",
        function("if (u < 0) { f = 1 }  if (u >= 0) { f = 2 }"),
        function("if (fabs(u/slope) < 1e-6) { f = slope } else { f = u/(exp(u/slope) - 1) }"),
        function("if (u == half) { u = u + 1e-4 }  f = (u - half)/(exp(u - half) - 1)"),
        function("f = (u - half)/(exp(u - half) - 1)  if (u == half) { f = 1 }"),
        function("f = exprelr(u/slope)"),
        function("LOCAL a  f = 0  WHILE (f < u) { a = 2*f  f = a + 1 }"),
    ],
)
def test_sound_code_gets_none(rest):
    assert warnings_of(rest) == []


def check(folder):
    environment = os.environ | {"RANVIER_CACHE": str(folder / "cache")}
    command = [sys.executable, "-m", "ranvier", "check", "."]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_command_reports_every_file_and_writes_nothing(tmp_path):
    (tmp_path / "a.mod").write_text(HEAD + "BREAKPOINT { ik = small*(v - ek) }")
    warned = check(tmp_path)
    assert (warned.returncode, warned.stdout) == (0, "1 file: 0 errors, 1 warning\n")
    assert "a.mod:5:19: warning: inconsistent units" in warned.stderr
    assert "multiply it by `(0.001)`" in warned.stderr
    (tmp_path / "b.mod").write_text(HEAD)
    (tmp_path / "c.mod").write_text("INITIAL { x = 1 }")
    failed = check(tmp_path)
    assert (failed.returncode, failed.stdout) == (1, "3 files: 2 errors, 1 warning\n")
    assert "both define the mechanism `s`" in failed.stderr
    assert "c.mod:1:11: error: `x` is not declared" in failed.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mod", "b.mod", "c.mod"]
