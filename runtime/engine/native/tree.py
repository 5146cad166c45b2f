"""An implicit Euler step of the cable equation, or of diffusion, by Gaussian elimination on a forest (Hines 1984).

`engine.layout` has found the edges that can be eliminated a row at a time. Those and the single ones do the same
arithmetic, and a parent takes its children in an order that its own cell decides, so the layout changes no result.
"""

from collections.abc import Callable

from ranvier.dslc.codegen import maths
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.values import I64, Array, Value
from ranvier.runtime.engine.native.buffers import report
from ranvier.runtime.engine.records import ENGINE, FAULTS, TREE

# From a density on an area in µm² to nA or µS.
PER_AREA = 0.01


class _Lanes:
    """Slots from `first` on: one, or a row of which only those in `mask` are changed."""

    def __init__(self, first: Value, width: int, mask: Value | None = None) -> None:
        self.first, self.width, self.mask = first, width, mask

    def __getitem__(self, array: Array) -> Value:
        return array.load(self.first, self.width)

    def __setitem__(self, array: Array, value: Value) -> None:
        array[self.first] = value if self.mask is None else self.mask.pick(value, self[array])


_Action = Callable[[_Lanes, _Lanes], None]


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


def check_finite(code: Code, engine: Fields, x: Value, site: Value | int, live: Value | None = None) -> None:
    """Elimination carries a NaN or an infinity from anywhere to the root."""
    bad = ~(x - x).equals(0)
    with code.when((bad if live is None else bad & live).any(), likely=False):
        report(code, engine, FAULTS["voltage"], 0, site, 0)


class _Solver:
    def __init__(self, code: Code, width: int, method: str) -> None:
        self.code, self.width, self.method = code, width, method
        self.tree, self.engine = Fields(TREE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        tree = self.tree
        self.x, self.capacity, self.rate = tree.x, tree.capacity, tree.rate / self.engine.dt
        self.membrane = tree.area, tree.current, tree.conductance, tree.injected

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

    def _check(self, x: Value, live: Value | None = None) -> None:
        check_finite(self.code, self.engine, x, self.tree.address, live)

    def _load_edges(self) -> None:
        tree = self.tree
        self.face, self.diagonal, self.right = tree.face, tree.diagonal, tree.right
        self.levels, self.row_edges, self.edges = tree.levels, tree.row_edges, tree.edges

    def _mask(self, masks: Array, index: Value) -> Value | None:
        return masks.load(index, 1).as_mask(self.width) if self.width > 1 else None

    def _rows(self, level: Value, action: _Action) -> None:
        if self.width > 1:
            with self.code.each(self.levels[2 * level], self.levels[2 * level + 2], 3) as k:
                mask = self._mask(self.row_edges, k + 2)
                action(_Lanes(self.row_edges[k], self.width, mask), _Lanes(self.row_edges[k + 1], self.width, mask))

    def _singles(self, action: _Action, start: Value, stop: Value, step: int) -> None:
        with self.code.each(start, stop, step) as k:
            action(_Lanes(self.edges[k], 1), _Lanes(self.edges[k + 1], 1))

    def _level(self, level: Value, action: _Action) -> None:
        self._rows(level, action)
        self._singles(action, self.levels[2 * level + 1], self.levels[2 * level + 3], 2)

    def _eliminate(self, child: _Lanes, parent: _Lanes) -> None:
        """Leaves the child as `x = right + diagonal * (the parent's x)`."""
        face, diagonal, right = child[self.face], self.diagonal, self.right
        inverse = 1 / child[diagonal]
        share, alone = face * inverse, child[right] * inverse
        new = self.code.fma(-face, share, parent[diagonal]), self.code.fma(face, alone, parent[right])
        child[diagonal], child[right] = share, alone
        parent[diagonal], parent[right] = new

    def _substitute(self, child: _Lanes, parent: _Lanes) -> None:
        child[self.x] = self.code.fma(child[self.diagonal], parent[self.x], child[self.right])

    def solve(self) -> None:
        code, tree, width = self.code, self.tree, self.width
        with code.each(0, 0 if self.method == "diffusion" else tree.lone, width) as first:
            at = _Lanes(first, width)
            storing = at[self.capacity] * self.rate
            at[self.x] = new = step_alone(code, self.method == "exponential", storing, *self._take_membrane(at))
            self._check(new)
        diagonal, rights, faces = tree.diagonal, tree.right, tree.faces
        with code.each(tree.lone, tree.size, width) as first:
            at = _Lanes(first, width)
            weight, right = self._equation(at)
            at[diagonal], at[rights] = weight + at[faces], right
        code.call("eliminate", *code.arguments)

    def eliminate(self) -> None:
        """Solve the equations that have been set up."""
        code, tree, width, roots = self.code, self.tree, self.width, self.tree.roots
        self._load_edges()
        with code.each(0, tree.level_count) as level:
            self._level(level, self._eliminate)
        with code.each(0, 2 * tree.root_count, 2) as k:
            at = _Lanes(roots[k], width, self._mask(roots, k + 1))
            at[self.x] = new = at[self.right] / at[self.diagonal]
            self._check(new, at.mask)
        with code.each(tree.level_count - 1, -1, -1) as level:
            self._singles(self._substitute, self.levels[2 * level + 3] - 2, self.levels[2 * level + 1] - 2, -2)
            self._rows(level, self._substitute)

    def _flow(self, child: _Lanes, parent: _Lanes) -> None:
        flow = child[self.face] * (parent[self.x] - child[self.x])
        child[self.right] += flow
        parent[self.right] -= flow

    def step_forward(self) -> None:
        """A forward Euler step, for Runge-Kutta's stages."""
        code, width, (area, current, conductance, injected) = self.code, self.width, self.membrane
        self._load_edges()
        with code.each(0, self.tree.size, width) as first:
            at = _Lanes(first, width)
            at[self.right] = at[injected] - PER_AREA * at[area] * at[current]
            at[current] = at[conductance] = code.number(0, width)
        with code.each(0, self.tree.level_count) as level:
            self._level(level, self._flow)
        with code.each(0, self.tree.size, width) as first:
            at = _Lanes(first, width)
            at[self.x] = new = at[self.x] + at[self.right] / (at[self.capacity] * self.rate)
            self._check(new)


def emit(unit: Unit, width: int) -> None:
    with unit.function("eliminate", [I64] * 2) as code:
        _Solver(code, width, "").eliminate()
    for method in ("cable", "exponential", "diffusion"):
        with unit.function(f"solve_{method}", [I64] * 2) as code:
            _Solver(code, width, method).solve()
    with unit.function("step_forward", [I64] * 2) as code:
        _Solver(code, width, "forward").step_forward()
