"""A network's machine code, and a workspace for it to run in."""

import hashlib
import threading
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from ranvier.catalogues import cache as store
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import postorder
from ranvier.dslc.records import address, aligned_zeros, ffi
from ranvier.runtime import chemistry, engine
from ranvier.runtime.chemistry.kernels import deterministic, stochastic
from ranvier.runtime.chemistry.kernels.plan import Plan
from ranvier.runtime.chemistry.native.records import BATCH, KERNELS, MOST_DRAWS, SOLVER, STATE_SPACES
from ranvier.runtime.chemistry.native.tableaux import SCRATCH_ARRAYS
from ranvier.runtime.chemistry.parts import Floats
from ranvier.runtime.chemistry.system import System

if TYPE_CHECKING:
    from ranvier.dslc.codegen.jit import Library

METHODS = ("deterministic", "gillespie")

_MOST_SCALAR_STATES = 5

# LLVM's code generator is shared, and serves one thread at a time.
_compiling = threading.RLock()


def _load(key: list[Any], emit: Any) -> tuple[Any, "Library"]:
    """`emit` fills a unit, and gives facts about it."""
    from ranvier.dslc.codegen.control_flow import Unit
    from ranvier.dslc.codegen.jit import Library
    from ranvier.dslc.codegen.target import host

    def text() -> tuple[Any, str]:
        unit = Unit(host())
        return emit(unit), str(unit.module)

    with _compiling:
        facts, code = store.remembered_code(["chemistry", store.fingerprint(chemistry.__file__), *key], text)
        return facts, Library(code)


@lru_cache(maxsize=16)
def callable_at(function: int) -> Any:
    """A native function of two addresses. Python's other threads run while it does."""
    return ffi().cast("void(*)(int64_t, int64_t)", function)


@cache
def course_loop(method: str, padded: bool) -> "Library":
    from ranvier.runtime.chemistry.native import course

    return _load(
        ["course", method, padded],
        lambda unit: course.emit(unit, method == "gillespie", unit.target.width if padded else 1),
    )[1]


@cache
def voxel_phases(method: str, width: int) -> "Library":
    from ranvier.runtime.chemistry.native import phases

    key = ["voxels", method, width, store.fingerprint(engine.__file__)]
    return _load(key, lambda unit: phases.emit(unit, method == "gillespie", width))[1]


def _digest(roots: list[Expr]) -> str:
    """Stands for some expressions in a key of the cache."""
    numbers: dict[Expr, int] = {}
    lines = []
    for current in postorder(roots):
        numbers[current] = len(numbers)
        lines.append((current.op, current.value, [numbers[arg] for arg in current.args]))
    return hashlib.sha256(repr([lines, [numbers[root] for root in roots]]).encode()).hexdigest()


def _structure(system: System, method: str) -> list[Any]:
    """All that the kernels follow from."""
    rates: list[Any] = [*(stochastic.channels(system) if method == "gillespie" else system.terms)]
    roots: list[Expr] = [rate for _, rate, _ in rates] + system.tolerances
    roots += [*system.start.values(), *system.functions.values(), *system.formulas.values(), *system.factors.values()]
    roots += [system.formulas[event.trigger] for event in system.events]
    places = [[system.position[name] for name in names] for names in (system.start, system.functions, system.factors)]
    kinds = [name in system.names.pools for name in system.states]
    return [_digest(roots), [list(changes.items()) for _, _, changes in rates], places, kinds, len(system.order)]


def emit_kernels(unit: Any, system: System, method: str, purpose: str, width: int) -> dict[str, Any]:
    from ranvier.runtime.chemistry.native import workspace

    plan = Plan(system, purpose)
    (stochastic if method == "gillespie" else deterministic).add_kernels(plan)
    plan.finish()
    starts = workspace.layout(plan)
    workspace.emit(unit, plan, starts, width)
    return plan.facts | {"starts": starts, "kernels": unit.exports}


class Program:
    """The kernels of one structure, for one method, one of a plan's purposes and one number of lanes."""

    def __init__(self, system: System, method: str, purpose: str, width: int) -> None:
        self.system, self.method, self.width = system, method, width
        key = [method, purpose, width, _structure(system, method)]
        self.facts, self.library = _load(key, lambda unit: emit_kernels(unit, system, method, purpose, width))
        # A vector load waits for the scalar stores before it, which only pays where there are enough states.
        self.padded = width == 1 and method != "gillespie" and len(system.states) > _MOST_SCALAR_STATES
        self.spare: list[Workspace] = []
        self.starts: dict[str, int] = self.facts["starts"]
        addresses = {name: self.library[name] for name in self.facts["kernels"]}
        self.entries = {name: addresses[name] for name in (*KERNELS, "choose") if name in addresses}
        self.callables = {name: callable_at(found) for name, found in addresses.items() if name != "choose"}


class Workspace:
    """The memory that a program works in, with the `solver` record that describes it to the loops."""

    def __init__(self, program: Program, tables: Floats) -> None:
        system, starts, width = program.system, program.starts, program.width
        self.program = program
        states = len(system.states)
        padding = -states % BATCH * program.padded
        padded = (states + padding) * width
        end = starts["end"] * width
        self.memory = aligned_zeros(end + max(SCRATCH_ARRAYS * padded, 2 * MOST_DRAWS))
        self.stored = self.space("value", len(system.order))
        self._base = base = address(self.memory)
        fields = {space: base + 8 * width * (starts[space] - padding) for space in STATE_SPACES}
        self.solver = SOLVER.new(
            [],
            **program.entries,
            **fields,
            work=base,
            stored=base + 8 * width * starts["value"],
            total=base + 8 * starts.get("sum", 0),
            scratch=base + 8 * end,
            states=states,
            recorded=len(system.recorded),
            numbers=len(system.order),
            padded=padded,
        )
        self.address = address(self.solver)
        self._tables: Floats | None = None
        self.use(tables)

    def use(self, tables: Floats) -> None:
        if tables is not self._tables:
            self._tables, self.solver.tables = tables, address(tables)

    def space(self, name: str, count: int) -> Floats:
        first = self.program.starts.get(name, 0) * self.program.width
        return self.memory[first : first + count * self.program.width]

    def run(self, *kernels: str) -> None:
        for name in kernels:
            self.program.callables[name](self._base, self.solver.tables)
