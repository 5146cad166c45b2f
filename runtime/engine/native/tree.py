"""An implicit Euler step of the cable equation, or of diffusion, by Gaussian elimination on a forest (Hines 1984).

`engine.layout` has found the edges that can be eliminated a row at a time. Those and the single ones do the same
arithmetic, and a parent takes its children in an order that its own cell decides, so results do not depend on the layout.
"""

from typing import Any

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


class _Solver:
    def __init__(self, code: Code, width: int, cable: bool) -> None:
        self.code, self.width, self.cable = code, width, cable
        self.tree, self.engine = Fields(TREE, code.arguments[0]), Fields(ENGINE, code.arguments[1])
        tree = self.tree
        self.x, self.capacity, self.rate = tree.x, tree.capacity, tree.rate / self.engine.dt
        self.membrane = tree.area, tree.current, tree.conductance, tree.injected

    def _equation(self, at: _Lanes) -> tuple[Value, Value]:
        """Both sides, but for the neighbours. The mechanisms' sums are left at 0 for the next step."""
        code, weight = self.code, at[self.capacity] * self.rate
        if not self.cable:
            return weight, weight * at[self.x]
        areas, current, conductance, injected = self.membrane
        area = at[areas] * PER_AREA
        weight = code.fma(area, at[conductance], weight)
        right = code.fma(weight, at[self.x], code.fma(-area, at[current], at[injected]))
        at[current] = at[conductance] = code.number(0, self.width)
        return weight, right

    def _check(self, x: Value, live: Value | None = None) -> None:
        """Elimination carries a NaN or an infinity from anywhere to the root."""
        bad = ~(x - x).equals(0)
        with self.code.when((bad if live is None else bad & live).any(), likely=False):
            report(self.code, self.engine, FAULTS["voltage"], 0, self.tree.address, 0)

    def _mask(self, masks: Array, index: Value) -> Value | None:
        return masks.load(index, 1).as_mask(self.width) if self.width > 1 else None

    def _level(self, level: Value, action: Any) -> None:
        code, width, levels = self.code, self.width, self.levels
        if width > 1:
            with code.each(levels[2 * level], levels[2 * level + 2], 3) as k:
                mask = self._mask(self.row_edges, k + 2)
                action(_Lanes(self.row_edges[k], width, mask), _Lanes(self.row_edges[k + 1], width, mask))
        with code.each(levels[2 * level + 1], levels[2 * level + 3], 2) as k:
            action(_Lanes(self.edges[k], 1), _Lanes(self.edges[k + 1], 1))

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
        with code.each(0, tree.lone, width) as first:
            at = _Lanes(first, width)
            weight, right = self._equation(at)
            at[self.x] = new = right / weight
            self._check(new)
        with code.when(tree.root_count.equals(0)):
            code.leave()
        self.face, self.diagonal, self.right, faces = tree.face, tree.diagonal, tree.right, tree.faces
        self.levels, self.row_edges, self.edges, roots = tree.levels, tree.row_edges, tree.edges, tree.roots
        with code.each(tree.lone, tree.size, width) as first:
            at = _Lanes(first, width)
            weight, right = self._equation(at)
            at[self.diagonal], at[self.right] = weight + at[faces], right
        with code.each(0, tree.level_count) as level:
            self._level(level, self._eliminate)
        with code.each(0, 2 * tree.root_count, 2) as k:
            at = _Lanes(roots[k], width, self._mask(roots, k + 1))
            at[self.x] = new = at[self.right] / at[self.diagonal]
            self._check(new, at.mask)
        with code.each(tree.level_count - 1, -1, -1) as level:
            self._level(level, self._substitute)


def emit(unit: Unit, width: int) -> None:
    for name, cable in (("solve_cable", True), ("solve_diffusion", False)):
        with unit.function(name, [I64] * 2) as code:
            _Solver(code, width, cable).solve()
