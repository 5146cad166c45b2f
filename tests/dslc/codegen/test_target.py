import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ranvier.catalogues import builtin
from ranvier.dslc.codegen.control_flow import Unit
from ranvier.dslc.codegen.jit import assembly, machine_code
from ranvier.dslc.codegen.kernels import emit_formulas
from ranvier.dslc.codegen.target import host, named_target
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.control import pivoted_solve
from ranvier.dslc.ir.expr import var
from ranvier.dslc.ir.functions import PRIMITIVES, call, standard_normal, uniform_pair
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.options import Options

X, Y = var(instance("x")), var(instance("y"))
# What each processor's code must show, and what it must not.
MARKS = {"sse2": ("mulpd", "vmulpd"), "avx2": ("ymm", "zmm"), "avx512": ("zmm", ".2d"), "arm64": (".2d", "xmm")}

SCRIPT = """
import json, runpy, sys
from ranvier.dslc.codegen.target import host
from ranvier.dslc.ir.expr import Ref, var
from ranvier.dslc.ir.functions import call
x = var(Ref("instance", "x"))
run = runpy.run_path(sys.argv[1])["_native"]([call(name, x) for name in sys.argv[2:]], [x], host().width)
print(json.dumps([host().width, run([2.5])[:, 0].tolist()]))
"""


@pytest.mark.parametrize("name", MARKS)
def test_every_operation_builds_in_the_processors_own_vectors(name):
    target = named_target(name)
    formulas = [call(function, *(X, Y)[: row.arity]) for function, row in PRIMITIVES.items()]
    formulas += [standard_normal(*uniform_pair(X, Y, X, 0, Y)), *pivoted_solve([[X, Y], [Y, -X]], [X, X])]
    unit = Unit(target)
    emit_formulas(unit, target.width, [X.value, Y.value], formulas)
    text, (wanted, foreign) = assembly(str(unit.module), target), MARKS[name]
    assert wanted in text
    assert foreign not in text


@pytest.mark.parametrize("name", MARKS)
def test_mechanisms_build(name):
    target = named_target(name)
    for mechanism in ("hh", "expsyn_stdp", "gj"):
        interface, text = builtin.entries("default")[mechanism].definition.llvm(Options(), target.width, target)
        code = machine_code(text, target)
        assert all(kernel.encode() in code for kernel in interface.kernels)


@pytest.mark.parametrize("name", MARKS)
def test_the_environment_chooses_a_lesser_processor_and_is_refused_a_greater(name, monkeypatch):
    monkeypatch.delenv("RANVIER_CPU", raising=False)
    own, chosen, functions = host.__wrapped__(), named_target(name), ["exp", "log", "floor", "sin", "erf"]
    if chosen.triple != own.triple or chosen.width > own.width:
        monkeypatch.setenv("RANVIER_CPU", name)
        with pytest.raises(ModelError, match="this processor cannot run"):
            host.__wrapped__()
        return
    command = [sys.executable, "-c", SCRIPT, Path(__file__).with_name("conftest.py"), *functions]
    width, values = json.loads(subprocess.check_output(command, env=os.environ | {"RANVIER_CPU": name}))
    assert width == chosen.width
    assert values == pytest.approx([getattr(math, function)(2.5) for function in functions], rel=5e-16)


def test_an_unknown_processor_names_the_nearest():
    with pytest.raises(ModelError, match="did you mean `avx2`"):
        named_target("avx")
