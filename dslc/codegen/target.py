"""The processor that code is generated for."""

import os
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding as llvm

from ranvier.dslc.diagnostics import ModelError, nearest


class Target(NamedTuple):
    """`width` is the number of doubles in its widest vector."""

    triple: str
    cpu: str
    features: str
    width: int
    has_fma: bool

    @property
    def is_x86(self) -> bool:
        return self.triple.startswith("x86_64")


def named_target(name: str) -> Target:
    """A processor other than this one: for `RANVIER_CPU`, and to show that code can be built for it."""
    triple = llvm.get_process_triple()
    x86 = triple if triple.startswith("x86_64") else "x86_64-unknown-linux-gnu"
    arm = triple if triple.startswith(("aarch64", "arm64")) else "aarch64-unknown-linux-gnu"
    targets = {
        "sse2": Target(x86, "x86-64", "", 2, False),
        "avx2": Target(x86, "x86-64-v3", "", 4, True),
        "avx512": Target(x86, "x86-64-v4", "", 8, True),
        "arm64": Target(arm, "generic", "+neon", 2, True),
    }
    if name not in targets:
        raise ModelError(f"`{name}` is not a kind of processor", hint=nearest(name, targets))
    return targets[name]


@cache
def host() -> Target:
    triple, features = llvm.get_process_triple(), llvm.get_host_cpu_features()
    width = 8 if features.get("avx512dq") else 4 if features.get("avx2") else 2
    has_fma = bool(features.get("fma")) or not triple.startswith("x86_64")
    native = Target(triple, llvm.get_host_cpu_name(), features.flatten(), width, has_fma)
    if not (name := os.environ.get("RANVIER_CPU")):
        return native
    chosen = named_target(name)
    if chosen.triple != triple or chosen.width > width or chosen.has_fma > has_fma:
        raise ModelError(f"RANVIER_CPU is `{name}`, whose code this processor cannot run", hint="unset it")
    return chosen


def machine(target: Target) -> Any:
    """A new LLVM code generator. Setting up those of other processors takes 10 MB."""
    if target.triple == llvm.get_process_triple():
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
    else:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
    generator = llvm.Target.from_triple(target.triple)
    return generator.create_target_machine(cpu=target.cpu, features=target.features, opt=2, jit=True)
