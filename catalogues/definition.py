"""A mechanism's text, and what the compiler makes of it. The compiler is only loaded where the cache has no answer."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from ranvier.catalogues import cache
from ranvier.catalogues.places import with_names, without_names
from ranvier.dslc.abi import Interface
from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.ir.mechanism import Description
from ranvier.dslc.options import Options

if TYPE_CHECKING:
    from ranvier.dslc.codegen.jit import Library
    from ranvier.dslc.codegen.target import Target
    from ranvier.dslc.frontend import Lowered
    from ranvier.dslc.ir.kernel import Program
    from ranvier.dslc.syntax.tree import Include

MAX_MOD_BYTES = 4 << 20


class Compiled(NamedTuple):
    interface: Interface
    library: "Library"


class Definition:
    """A .mod file with the files that it includes, by the names under which it asks for them."""

    def __init__(self, source: Source, includes: Mapping[str, Source] | None = None) -> None:
        self.source, self.includes = source, dict(includes or {})
        self._loaded: dict[tuple[Options, int], Compiled] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Definition, (self.source, self.includes)

    @cached_property
    def digest(self) -> str:
        """Stands for the text, wherever it is kept."""
        texts = [self.source.text, sorted((name, source.text) for name, source in self.includes.items())]
        return hashlib.sha256(json.dumps(texts).encode()).hexdigest()

    @property
    def _key(self) -> list[Any]:
        """A mechanism that gives no name of its own takes its file's."""
        return [self.digest, PurePath(self.source.name).stem]

    @property
    def _names(self) -> list[str]:
        return [self.source.name, *(self.includes[asked].name for asked in sorted(self.includes))]

    def _include(self, node: "Include") -> Source:
        if node.path not in self.includes:
            raise ModelError(f"there is no file {node.path}", node.span, "put it in the folder of the .mod file")
        return self.includes[node.path]

    @cached_property
    def lowered(self) -> "Lowered":
        from ranvier.dslc.frontend import translate

        return translate(self.source, self._include)

    @cached_property
    def description(self) -> Description:
        def make() -> cache.Made:
            return without_names(self.lowered.description.to_json(), self._names), b""

        facts, _ = cache.remembered(["description", self._key], make)
        return Description.from_json(with_names(facts, self._names))

    @property
    def is_checked(self) -> bool:
        """Whether the cache knows this text."""
        return cache.holds(["description", self._key])

    def check(self) -> Description:
        """Take the mechanism all the way to machine code, which the cache keeps for the first simulation."""
        from ranvier.dslc.codegen.target import host

        self.machine_code(Options(), host().width)
        return self.description

    def program(self, options: Options) -> "Program":
        from ranvier.dslc.frontend import translate
        from ranvier.dslc.passes.optimise import optimise

        lowered = translate(self.source, self._include, forward_euler=True) if options.forward_euler else self.lowered
        return optimise(*lowered, options)

    def llvm(self, options: Options, width: int, target: "Target | None" = None) -> tuple[Interface, str]:
        from ranvier.dslc.codegen.mechanism import emit_mechanism
        from ranvier.dslc.codegen.target import host

        wanted = [*options.observed, *options.driven]
        return emit_mechanism(self.description, self.program(options), target or host(), width, wanted)

    def machine_code(self, options: Options, width: int) -> tuple[Interface, bytes]:
        def emit() -> tuple[Any, str]:
            interface, text = self.llvm(options, width)
            return without_names(interface.to_json(), self._names), text

        facts, code = cache.remembered_code(["mechanism", self._key, options, width], emit)
        return Interface(**with_names(facts, self._names)), code

    def compiled(self, options: Options, width: int) -> Compiled:
        from ranvier.dslc.codegen.jit import Library

        if (options, width) not in self._loaded:
            interface, code = self.machine_code(options, width)
            self._loaded.setdefault((options, width), Compiled(interface, Library(code)))
        return self._loaded[options, width]
