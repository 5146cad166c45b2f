"""A model's present state, and the machine that is kept ready for it.

The tree and the state are the whole truth. The machine is brought up to date with them only when it is needed.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.network.building import without_collections
from ranvier.workbench.fields import Value, is_sequence
from ranvier.workbench.machine import Machine
from ranvier.workbench.node import Node, UnknownName
from ranvier.workbench.plan import Plan
from ranvier.workbench.result import Result
from ranvier.workbench.running import Progress, Recorder, Timing, Trace, in_own_words, observe, probes
from ranvier.workbench.state import State

if TYPE_CHECKING:
    from ranvier.workbench.model import Model

_REMEMBERED_PATTERNS = 256


class Snapshot(NamedTuple):
    """`given` has each node's signature and values, by path. There is no `state` before the first run."""

    given: Mapping[str, tuple[str, Mapping[str, Value]]]
    state: State | None


def has_wildcard(pattern: str) -> bool:
    return isinstance(pattern, str) and ("*" in pattern or "?" in pattern)


def matcher(pattern: str) -> Callable[[str], object]:
    return re.compile(re.sub(r"(\\\*)+", ".*", re.escape(pattern)).replace(r"\?", ".")).fullmatch


class Session:
    def __init__(self, model: "Model") -> None:
        self._model = model
        self.state: State | None = None
        self._running = False
        self.restructured()

    def restructured(self) -> None:
        self._machine: Machine | None = None
        self._recorder: tuple[Sequence[Trace], Recorder] | None = None
        self._observed: dict[Trace, None] = {}
        self._changed: dict[tuple[Node, str], None] = {}
        self._initial: State | None = None
        self._nodes: list[tuple[Node, str, str]] | None = None
        self._matches: dict[str, list[tuple[Node, str]]] = {}

    def _check_idle(self) -> None:
        """A run owns the machine, and replaces the state when it ends."""
        if self._running:
            hint = "run it in parts, and read or change it between them"
            raise ModelError("the model's state cannot be read or changed while it runs", hint=hint)

    def _tree(self) -> list[tuple[Node, str, str]]:
        if self._nodes is None:
            self._nodes = [(node, node.path, node._signature()) for node in self._model._walk()]
        return self._nodes

    def match(self, pattern: str, computed: bool = False, needed: bool = True) -> list[tuple[Node, str]]:
        """The numbers that a name or a wildcard stands for. A wildcard leaves out those that are `computed`."""
        if not has_wildcard(pattern):
            if not needed and pattern not in self._model:
                return []
            node, name = self._model._resolve(pattern)
            if needed and not name:
                raise UnknownName(f"`{pattern}` is not a number", hint=nearest("", map(node._key, node._fields)))
            return [(node, name)] if name else []
        if pattern not in self._matches:
            if len(self._matches) > _REMEMBERED_PATTERNS:
                self._matches.clear()
            fits = matcher(pattern)
            self._matches[pattern] = [
                (node, name)
                for node, path, _ in self._tree()
                for name in node._fields
                if fits(f"{path}.{name}" if path else name)
            ]
        found = [
            (node, name) for node, name in self._matches[pattern] if computed or node._fields[name].kind != "computed"
        ]
        if needed and not found:
            known = {f"*.{name}" for node, _, _ in self._tree() for name in node._fields} - {pattern}
            raise UnknownName(f"no parameter or state matches `{pattern}`", hint=nearest(pattern, known))
        return found

    def traces(self, record: str | Iterable[str] | None) -> list[Trace]:
        if record is None:
            return [Trace(node, name) for node, _, _ in self._tree() for name in node._recorded_by_default()]
        found: dict[tuple[Node, str], bool] = {}
        for pattern in [record] if isinstance(record, str) else record:
            for one in self.match(pattern, computed=True):
                found[one] = found.get(one, True) and has_wildcard(pattern)
        return [Trace(*one, optional) for one, optional in found.items()]

    def known(self, node: Node, name: str) -> Value | None:
        """The present value, if it can be told without running INITIAL."""
        if self.state is not None and (key := node._key(name)) in self.state.keys:
            value = self.state.value(key)
            return value[0] if isinstance(value, tuple) and node._size(name) == 1 else value
        return node._given(name) if name in node._values or node._field(name).kind == "parameter" else None

    def get(self, node: Node, name: str) -> Value:
        key = node._key(name)
        if node._field(name).kind != "parameter":
            self._check_idle()
        if node._field(name).kind != "computed" and (value := self.known(node, name)) is not None:
            return value
        if not node._is_fleeting(name) and key in (state := self.present()).keys:
            return state.value(key)
        raise ModelError(f"`{key}` is worked out within each step", hint=f'record it: `run(..., record="{key}")`')

    def set(self, changes: Iterable[tuple[Node, str, Any]]) -> None:
        """All of them, or none if one is refused. Once the model has run, a state is set for the present alone."""
        self._check_idle()
        accepted = [(node, name, node._check(name, given, f"`{node._key(name)}`")) for node, name, given in changes]
        for node, name, value in accepted:
            if self.state is None or node._field(name).kind != "state":
                keeper = node._keeper(name)
                self._give(keeper, {**keeper._values, name: node._as_kept(name, value)})
        if self.state is not None:
            # Only the machine's keys are complete, and tell which of them share a place, as a site's and its cell's do.
            foreign = self._machine is None or self.state.keys is not self._machine.keys
            if foreign and any(node._field(name).kind == "state" for node, name, _ in accepted):
                self.present()
            assignments = (one for node, name, value in accepted for one in node._assignments(name, value))
            self.state = self.state.changed(assignments)
            self.outdate(one for node, name, _ in accepted for one in node._outdated_by(name))

    def outdate(self, variables: Iterable[tuple[Node, str]]) -> None:
        """Have INITIAL work them out again."""
        if self.state is not None and (stale := {node._key(name) for node, name in variables} & self.state.keys.keys()):
            self.forget(stale.__contains__)

    def set_matching(self, pattern: str, value: Any) -> None:
        found = self.match(pattern)
        if not (has_wildcard(pattern) and is_sequence(value)):
            return self.set((node, name, value) for node, name in found)
        items, bounds = list(value), [0, *itertools.accumulate(node._size(name) for node, name in found)]
        if len(items) != bounds[-1]:
            raise ModelError(f"`{pattern}` stands for {bounds[-1]} numbers, and is given {len(items)}")
        pieces = (items[start] if end - start == 1 else items[start:end] for start, end in itertools.pairwise(bounds))
        return self.set((*one, piece) for one, piece in zip(found, pieces, strict=True))

    def _give(self, node: Node, values: Mapping[str, Value]) -> None:
        old, node._values, self._initial = node._values, values, None
        for name in old.keys() | values.keys():
            if old.get(name) != values.get(name) and name in node._fields:
                self._changed[node, name] = None
            if (name in old) != (name in values) and (name not in node._fields or node._restructures(name)):
                node._restructured()

    def forget(self, unwanted: Callable[[str], bool]) -> None:
        if self.state is not None:
            self.state = self.state.without(unwanted)

    def snapshot(self) -> Snapshot:
        self._check_idle()
        return Snapshot({path: (signature, node._values) for node, path, signature in self._tree()}, self.state)

    def fitted(self, snapshot: Snapshot) -> Snapshot:
        """Without what it holds of nodes that have been removed or replaced."""
        given: dict[str, tuple[str, Mapping[str, Value]]] = {}
        for _, path, signature in self._tree():
            own = snapshot.given.get(path)
            if own is not None and own[0] == signature and (not path or path.rpartition(".")[0] in given):
                given[path] = own
        gone = snapshot.given.keys() - given.keys()

        def is_gone(key: str) -> bool:
            return key in gone or key.partition(".%")[0] in gone or key.rpartition(".")[0] in gone

        return Snapshot(given, snapshot.state.without(is_gone) if gone and snapshot.state else snapshot.state)

    def rewind(self) -> None:
        self._check_idle()
        self.state = None

    def restore(self, snapshot: Snapshot) -> None:
        """A node that has been added since keeps its parameters, and is initialised."""
        self._check_idle()
        given, self.state = self.fitted(snapshot)
        for node, path, _ in self._tree():
            if path in given and node._values is not given[path][1]:
                self._give(node, given[path][1])

    @without_collections()
    @in_own_words()
    def _build(self) -> Machine:
        plan = Plan(self._model)
        observe(plan, probes(plan, list(self._observed)))
        self._machine, self._recorder = Machine([plan]), None
        return self._machine

    def _store(self, machine: Machine) -> bool:
        """Returns whether the machine's plan could take all that has changed."""
        plan, others = machine.plans[0], []
        for node, name in self._changed:
            if (starts := plan.take(node, name)) is None:
                others.append((node, name))
                starts = {
                    key: value for key, value in node._assignments(name, node._given(name)) if key in machine.keys
                }
            machine.set_starts(0, starts)
        if others and (plan.extended or not all(node._amend(plan, name) for node, name in others)):
            return False
        if others:
            machine.update(plan)
        return True

    def _ready(self) -> Machine:
        self._check_idle()
        machine = self._machine
        if machine is None:
            machine = self._build()
        elif not self._store(machine):
            plan = Plan(self._model)
            if plan.extended or plan.skeleton() != machine.plans[0].skeleton():
                machine = self._build()
            else:
                for cell, old in zip(plan.cells, machine.plans[0].cells, strict=True):
                    cell.observed = old.observed
                # A density's current in nA is recorded with the area as its weight.
                if self._recorder and any(trace.name == "current" for trace in self._recorder[0]):
                    resized = (plan.area(gid) != machine.plans[0].area(gid) for gid in range(len(plan.cells)))
                    self._recorder = None if any(map(np.any, resized)) else self._recorder
                machine.update(plan)
        self._changed.clear()
        return machine

    @in_own_words()
    def present(self) -> State:
        """With a value for every key that the model now has."""
        machine = self._ready()
        if self.state is None:
            if self._initial is None or self._initial.moment.dt != self._model.dt:
                machine.start(self._model.dt)
                self._initial = machine.capture()
            return self._initial
        if self.state.keys is not machine.keys:
            machine.load([self.state])
            self.state = machine.capture()
        return self.state

    def run(self, timing: Timing, traces: Sequence[Trace], progress: Progress | None) -> Result:
        if self._machine is None:
            self._observed |= dict.fromkeys(trace._replace(optional=True) for trace in traces)
        machine = self._ready()
        if self._recorder is None or self._recorder[0] != traces:
            wanted = probes(machine.plans[0], traces)
            self._observed |= dict.fromkeys(trace._replace(optional=True) for trace in traces)
            if observe(machine.plans[0], wanted):
                self._machine = None
                machine = self._build()
            self._recorder = traces, Recorder(machine, [wanted])
        self._running = True
        try:
            (result,) = self._recorder[1].run(timing, [self.state], progress)
        finally:
            self._running = False
        self.state = machine.capture()
        return result
