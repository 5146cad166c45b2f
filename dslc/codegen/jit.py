"""From LLVM's text to machine code, and from machine code to something that can be called."""

from functools import cache
from typing import Any

from llvmlite import binding as llvm

from ranvier.dslc.codegen.target import Target, host, machine

_shared_machine = cache(machine)


def optimised(text: str, target: Target) -> Any:
    """The parsed module. Its arithmetic is already as we want it, so few of LLVM's passes would repay their time."""
    generator = _shared_machine(target)
    module = llvm.parse_assembly(text)
    module.data_layout = str(generator.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_loop_rotate_pass()
    passes.run(module, llvm.create_pass_builder(generator, llvm.create_pipeline_tuning_options()))
    return module


def machine_code(text: str, target: Target) -> bytes:
    return bytes(_shared_machine(target).emit_object(optimised(text, target)))


def assembly(text: str, target: Target) -> str:
    return str(_shared_machine(target).emit_assembly(optimised(text, target)))


class Library:
    """Machine code, loaded. Its functions can be called for as long as this object lives."""

    def __init__(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine(host()))
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._addresses: dict[str, int] = {}

    def __getitem__(self, name: str) -> int:
        """The address of a function."""
        if name not in self._addresses:
            if not (found := self._engine.get_function_address(name)):
                raise KeyError(name)
            self._addresses[name] = found
        return self._addresses[name]
