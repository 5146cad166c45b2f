"""An implicit Euler step of the cable equation, or of diffusion, by Gaussian elimination on a forest (Hines 1984).

`engine.forest` has found what can be eliminated a row at a time. Rows and single control volumes do the same
arithmetic, and a parent takes its children in an order that its own cell decides, so the layout changes no result.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ranvier.dslc.codegen import maths
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit, Variable
from ranvier.dslc.codegen.values import I64, Array, Value
from ranvier.runtime.engine.native.buffers import report
from ranvier.runtime.engine.records import ENGINE, FAULTS, TREE

# From a density on an area in µm² to nA or µS.
PER_AREA = 0.01


def _load(code: Code, exponential: bool, storing: Value, area: Value, conductance: Value) -> Value:
    """What a change of voltage costs in current. `storing` is the capacitance over the step.

    The `exponential` form changes that so as to be exact for constant conductances.
    """
    if exponential:
        storing = (storing > 0).pick(storing * maths.FUNCTIONS["exprelr"](code, area * conductance / storing), 0)
    return code.fma(area, conductance, storing)


def step_alone(code: Code, exponential: bool, storing: Value, *membrane: Value) -> Value:
    """The next voltage where there are no neighbours. The division need not wait for the current."""
    v, area, current, conductance, injected = membrane
    area = area * PER_AREA
    return code.fma(code.fma(-area, current, injected), 1 / _load(code, exponential, storing, area, conductance), v)


def equation(code: Code, exponential: bool, storing: Value, *membrane: Value) -> tuple[Value, Value]:
    """Both sides of a control volume's equation, but for its neighbours."""
    v, area, current, conductance, injected = membrane
    area = area * PER_AREA
    load = _load(code, exponential, storing, area, conductance)
    return load, code.fma(load, v, code.fma(-area, current, injected))


def check_finite(code: Code, engine: Fields, x: Value, site: Value | int) -> None:
    with code.when((~(x - x).equals(0)).any(), likely=False):
        report(code, engine, FAULTS["voltage"], 0, site, 0)


class _Lanes:
    """One slot, or the row that starts with it."""

    def __init__(self, first: Value, width: int) -> None:
        self.first, self.width = first, width

    def __getitem__(self, array: Array) -> Value:
        return array.load(self.first, self.width)

    def __setitem__(self, array: Array, value: Value) -> None:
        array[self.first] = value


# From the values that it can read of a child, and some totals of the parent: the new totals.
_Fold = Callable[..., tuple[Value, ...]]


class _Single(_Lanes):
    def __init__(self, solver: "Elimination", index: Value) -> None:
        self._solver, self._line = solver, solver.singles + index
        super().__init__(self._line[0], 1)

    def over_children(self, fold: _Fold, *start: Value) -> list[Value]:
        code = self._solver.code
        totals = [code.variable(value) for value in start]
        with code.each(self._line[2], self._line[3], 2) as k:
            _assign(totals, fold, _Lanes(self._solver.children[k], 1).__getitem__)
        return [total.value for total in totals]

    def of_parent(self, array: Array) -> Value:
        """0 for a root."""
        found = self._solver.code.variable(self._solver.code.number(0))
        with self._solver.code.when(self._line[1] >= 0, likely=True):
            found.value = array[self._line[1]]
        value: Value = found.value
        return value


class _Row(_Lanes):
    def __init__(self, solver: "Elimination", first: Value) -> None:
        super().__init__(first, solver.width)
        self._solver, self._line = solver, solver.rows + (first - solver.lone) * (8 // solver.width)

    def _mask(self, array: Array, index: Value | int) -> Value:
        return array.load(index, 1).as_mask(self.width)

    def over_children(self, fold: _Fold, *start: Value) -> list[Value]:
        code, children = self._solver.code, self._solver.children
        totals = [code.variable(value) for value in start]
        with code.each(self._line[2], self._line[3], 2) as k:
            _assign(totals, fold, lambda array: array[children[k]].spread(self.width), self._mask(children, k + 1))
        _assign(totals, fold, _Lanes(self._line[0], self.width).__getitem__, self._mask(self._line, 1))
        return [total.value for total in totals]

    def of_parent(self, array: Array) -> Value:
        """0 for a root, and in an unused lane."""
        code, parents = self._solver.code, self._solver.parents
        found = code.variable(self._mask(self._line, 5).pick(array.load(self._line[4], self.width), 0))
        with code.each(self._line[6], self._line[7], 2) as k:
            found.value = self._mask(parents, k + 1).pick(array[parents[k]], found.value)
        value: Value = found.value
        return value


def _assign(totals: list[Variable], fold: _Fold, child: Callable[[Array], Value], mask: Value | None = None) -> None:
    old = [total.value for total in totals]
    for total, before, after in zip(totals, old, fold(child, *old), strict=True):
        total.value = after if mask is None else mask.pick(after, before)


class Elimination:
    """An eliminated slot is left to become `x + diagonal * (its parent's x)`; until then `x` holds the right side."""

    def __init__(self, code: Code, tree: Fields, width: int) -> None:
        self.code, self.width = code, width
        self.lone, self.packed, self.size, self._single_count = tree.lone, tree.packed, tree.size, tree.single_count
        self.rows, self.singles, self.children, self.parents = tree.rows, tree.singles, tree.children, tree.parents
        self.x, self.face, self.diagonal = tree.x, tree.face, tree.diagonal
        self._faces = tree.faces

    def _eliminate(self, at: _Row | _Single, diagonal: Value, right: Value) -> None:
        def fold(child: Callable[[Array], Value], diagonal: Value, right: Value) -> tuple[Value, Value]:
            face = child(self.face)
            return self.code.fma(-face, child(self.diagonal), diagonal), self.code.fma(face, child(self.x), right)

        diagonal, right = at.over_children(fold, diagonal, right)
        inverse = 1 / diagonal
        at[self.diagonal], at[self.x] = at[self.face] * inverse, right * inverse

    def take(self, first: Value, load: Value, right: Value) -> None:
        """Give it the equations of each row from `lone` on, in order; and then `finish`."""
        at = _Lanes(first, self.width)
        diagonal = load + at[self._faces]
        with self.code.either(first < self.packed, likely=True) as (in_row, packed):
            with in_row:
                if self.width > 1:
                    self._eliminate(_Row(self, first), diagonal, right)
            with packed:
                at[self.diagonal], at[self.x] = diagonal, right

    @contextmanager
    def _each_single(self, backwards: bool = False) -> Iterator[_Single]:
        end = 4 * self._single_count
        with self.code.each(end - 4, -4, -4) if backwards else self.code.each(0, end, 4) as index:
            yield _Single(self, index)

    def from_the_roots(self, action: Callable[[_Row | _Single], None]) -> None:
        with self._each_single(backwards=True) as single:
            action(single)
        if self.width > 1:
            with self.code.each(self.packed - self.width, self.lone - self.width, -self.width) as first:
                action(_Row(self, first))

    def finish(self, engine: Fields, site: Value) -> None:
        code = self.code
        with self._each_single() as single:
            self._eliminate(single, single[self.diagonal], single[self.x])
        # These stay 0 for as long as all is finite.
        tallies = {width: code.variable(code.number(0, width)) for width in (1, self.width)}

        def substitute(at: _Row | _Single) -> None:
            at[self.x] = new = code.fma(at[self.diagonal], at.of_parent(self.x), at[self.x])
            tallies[at.width].value = code.fma(new, 0, tallies[at.width].value)

        self.from_the_roots(substitute)
        check_finite(code, engine, tallies[self.width].value + tallies[1].value, site)


class _Solver:
    def __init__(self, code: Code, width: int, method: str) -> None:
        self.code, self.width, self.method = code, width, method
        self.tree, self.engine = Fields(TREE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        tree = self.tree
        self.x, self.capacity, self.rate = tree.x, tree.capacity, tree.rate / self.engine.dt
        self.membrane = tree.area, tree.current, tree.conductance, tree.injected
        self.elimination = Elimination(code, tree, width)

    def _take_membrane(self, at: _Lanes) -> list[Value]:
        """The mechanisms' sums are left at 0 for the next step."""
        values = [at[array] for array in (self.x, *self.membrane)]
        at[self.membrane[1]] = at[self.membrane[2]] = self.code.number(0, self.width)
        return values

    def _equation(self, at: _Lanes) -> tuple[Value, Value]:
        """Both sides, but for the neighbours."""
        code, storing = self.code, at[self.capacity] * self.rate
        if self.method == "diffusion":
            return storing, storing * at[self.x]
        return equation(code, self.method == "exponential", storing, *self._take_membrane(at))

    def solve(self) -> None:
        code, tree, width = self.code, self.elimination, self.width
        with code.each(0, 0 if self.method == "diffusion" else tree.lone, width) as first:
            at = _Lanes(first, width)
            storing = at[self.capacity] * self.rate
            at[self.x] = new = step_alone(code, self.method == "exponential", storing, *self._take_membrane(at))
            check_finite(code, self.engine, new, self.tree.address)
        with code.each(tree.lone, tree.size, width) as first:
            tree.take(first, *self._equation(_Lanes(first, width)))
        with code.when(tree.size > tree.lone):
            code.call("finish_solve", *code.arguments)

    def step_forward(self) -> None:
        """A forward Euler step, for Runge-Kutta's stages."""
        code, width, (area, current, conductance, injected) = self.code, self.width, self.membrane
        tree, x, inflow = self.elimination, self.x, self.elimination.diagonal
        with code.each(0, tree.size, width) as first:
            at = _Lanes(first, width)
            at[inflow] = at[injected] - PER_AREA * at[area] * at[current]
            at[current] = at[conductance] = code.number(0, width)

        def add_flows(at: _Row | _Single) -> None:
            own = at[x]
            [total] = at.over_children(lambda child, sum: (sum + child(tree.face) * (child(x) - own),), at[inflow])
            at[inflow] = total + at[tree.face] * (at.of_parent(x) - own)

        tree.from_the_roots(add_flows)
        with code.each(0, tree.size, width) as first:
            at = _Lanes(first, width)
            at[x] = new = at[x] + at[inflow] / (at[self.capacity] * self.rate)
            check_finite(code, self.engine, new, self.tree.address)


def emit(unit: Unit, width: int) -> None:
    with unit.function("finish_solve", [I64] * 2) as code:
        tree = Fields(TREE, code.arguments[0])
        Elimination(code, tree, width).finish(Fields(ENGINE, code.arguments[1]), tree.address)
    for method in ("cable", "exponential", "diffusion"):
        with unit.function(f"solve_{method}", [I64] * 2) as code:
            _Solver(code, width, method).solve()
    with unit.function("step_forward", [I64] * 2) as code:
        _Solver(code, width, "forward").step_forward()
