"""The root of the tree, and all that can be done with a whole model."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.text import PathLike
from ranvier.runtime.morphology.policies import cv_policy, cv_policy_max_extent_um
from ranvier.workbench import assembly, copies, firing, printing, storage, sweeps, synapses
from ranvier.workbench.cell import Cell, shape_and_labels
from ranvier.workbench.compartment import Compartment, add_forest
from ranvier.workbench.fields import Field, Value, positive
from ranvier.workbench.library import library_catalogue
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.membrane import VALENCES
from ranvier.workbench.node import Node, UnknownName
from ranvier.workbench.plan import Plan
from ranvier.workbench.progress import reporting
from ranvier.workbench.result import Result
from ranvier.workbench.running import Timing
from ranvier.workbench.session import Session, Snapshot, has_wildcard
from ranvier.workbench.sweep_result import Sweep

INTEGRATORS = ("implicit_euler", "crank_nicolson", "exponential_euler", "runge_kutta")

_FIELDS = {
    "temperature": Field("parameter", "degC", 6.3, -273.15),
    "seed": Field("parameter", "", 0.0, 0.0, 2.0**32 - 1),
}


class Model(Node):
    """Named compartments and cells, with their mechanisms and synapses, in a state from which they can be run.

    A bare number is in the unit of what it is given for, which `describe` tells. `catalogue` adds mechanisms to those
    of `library_catalogue`, and `valences` gives the charges of ions other than `na`, `k` and `ca`.
    """

    def __init__(
        self,
        *,
        temperature: Any = 6.3,
        dt: Any = 0.025,
        integrator: str = "implicit_euler",
        seed: int = 0,
        catalogue: Catalogue | None = None,
        valences: Mapping[str, int] | None = None,
    ) -> None:
        super().__init__()
        self._session, self._catalogue = Session(self), library_catalogue()
        self._snapshots: dict[str, Snapshot] = {}
        self._valences = {**VALENCES, **(valences or {})}
        if not all(isinstance(valence, Real) and valence % 1 == 0 for valence in self._valences.values()):
            raise ModelError(f"valences must be whole numbers, and are given {valences}")
        if catalogue is not None:
            self._catalogue._entries.update(Catalogue(catalogue)._entries)
        self.dt, self.integrator, self["temperature"], self["seed"] = dt, integrator, temperature, seed

    @property
    def catalogue(self) -> Catalogue:
        """The mechanisms that can be added by name. It can be extended."""
        return self._catalogue

    @property
    def dt(self) -> float:
        """The step, in ms, of a run that is given none."""
        return self._dt

    @dt.setter
    def dt(self, value: Any) -> None:
        self._dt = positive(value, "ms", "`dt`")

    @property
    def integrator(self) -> str:
        """`implicit_euler`, `crank_nicolson`, `exponential_euler` or `runge_kutta`."""
        return self._integrator

    @integrator.setter
    def integrator(self, value: str) -> None:
        if value not in INTEGRATORS:
            raise ModelError(f"there is no integrator {value!r}", hint=nearest(str(value), INTEGRATORS))
        if value != vars(self).get("_integrator"):
            self._integrator = value
            self._restructured()

    @property
    def time(self) -> float:
        """How far it has run, in ms."""
        return 0.0 if self._session.state is None else self._session.state.moment.time

    def add_compartment(self, name: str, **parameters: Any) -> Compartment:
        """Give it an `area`, or a `length` and a `diameter`; and any of `cm`, `v`, `current`, `eca` and so on."""
        size = parameters.keys() & {"area", "length", "diameter"}
        if size not in ({"area"}, {"length", "diameter"}):
            hint = "write `area=0.01 * U.mm2`, or `length=100 * U.um, diameter=2 * U.um`"
            raise ModelError(f"the compartment `{name}` needs either an area, or a length and a diameter", hint=hint)
        return self._attach(name, Compartment("length" in size), parameters)

    def add_cell(
        self, name: str, morphology: Any, *, labels: Any = None, policy: Any = 20.0, **parameters: Any
    ) -> Cell:
        """Add a cell from a morphology or its file. `policy` is a cv_policy, or the longest control volume in µm."""
        if not isinstance(policy, cv_policy | str):
            policy = cv_policy_max_extent_um(positive(policy, "um", "the longest control volume"))
        made = Cell(*shape_and_labels(morphology, labels), cv_policy(policy) if isinstance(policy, str) else policy)
        made.add_site("soma", made._centre())
        return self._attach(name, made, parameters)

    def add_neuron(self, name: str, neuron: Any) -> Node:
        """Add a `multiscale.Neuron` as it now is. Its mechanisms and reactions are its parts."""
        from ranvier.workbench.multiscale.node import add_neuron

        return add_neuron(self, name, neuron)

    def add_spike_train(self, name: str, times: Any) -> synapses.SpikeTrain:
        """Add a source of spikes at the given times of the model."""
        return self._attach(name, synapses.SpikeTrain(times))

    def connect(
        self,
        pre: Node | str,
        post: Node | str,
        mechanism: Any,
        /,
        *,
        name: str | None = None,
        mutual: bool | None = None,
        **parameters: Any,
    ) -> Any:
        """Add a synapse to `post`: "axial", "electrical", or any mechanism that `add` would take.

        A JUNCTION_PROCESS is driven by the voltage of `pre`, and acts on both sides if it is `mutual`, as electrical
        synapses are. A mechanism that has NET_RECEIVE gets the spikes of `pre`, with a `weight` and after a `delay`.
        """
        ends = synapses.end_of(self, pre), synapses.end_of(self, post)
        return synapses.connect(*ends, mechanism, name, mutual, parameters)

    def add_copy(self, name: str, original: Node | str) -> Any:
        """Add a copy of a compartment or a cell, of this model or of another, in its present state."""
        return copies.add_copies(self, self._part(original), [name])[0]

    def replicate(self, original: Node | str, count: int) -> list[Any]:
        """Add copies of a compartment or a cell, named like `cell_0`. The original stays."""
        return copies.replicate(self, self._part(original), count)

    def slice(self, cylinder: Node | str, count: int) -> list[Any]:
        """Replace a cylinder by a cable of equal pieces, named like `axon_0`, each with its density mechanisms.

        All else that was on it goes to the first piece. The axial connections that came from it leave the last.
        """
        return copies.slice_cylinder(self, synapses.end_of(self, cylinder), count)

    def copy(self) -> "Model":
        """An independent model with the same parts, state and snapshots."""
        storage.copy_into(made := Model(catalogue=self._catalogue), self)
        return made

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Model":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (), (storage.as_json(self), self._catalogue)

    def __setstate__(self, state: tuple[Any, Catalogue]) -> None:
        storage.fill(self, state[0])
        self._catalogue = state[1]

    def find(self, pattern: str = "*", *, computed: bool = False) -> list[str]:
        """The names of the parameters and states that match, in which `*` is any text and `?` any one character.

        With `computed`, also those of the variables that can only be recorded.
        """
        return [node._key(name) for node, name in self._session.match(pattern, computed, needed=False)]

    def describe(self, name: str) -> Field:
        """The kind, the unit, the default and the limits of a number."""
        if has_wildcard(name):
            raise ModelError(
                f"`describe` takes one name, and not the pattern `{name}`", hint="`find` lists its matches"
            )
        ((node, own),) = self._session.match(name)
        return node._field(own)

    def get(self, pattern: str) -> Any:
        """The present value of a name; or for a wildcard, one vector of all the values, in the order of `find`."""
        values = [node[name] for node, name in self._session.match(pattern)]
        return np.hstack(values) if has_wildcard(pattern) else values[0]

    def set(self, pattern: str, value: Any) -> None:
        """Give all that match one value, or each its own from a vector such as `get` returns."""
        self._session.set_matching(pattern, value)

    def run(
        self,
        duration: Any,
        dt: Any = None,
        *,
        record: str | Iterable[str] | None = None,
        sample_every: Any = None,
        progress: Any = False,
    ) -> Result:
        """Go on from the present state. A run that fails or is interrupted leaves the model as it was.

        `record` has names and wildcards; without it, the voltages, calcium that changes and clamp currents are kept.
        `progress` is True for a bar, or a function that is called now and then with the share that is done.
        """
        timing = Timing.of(duration, self._dt if dt is None else dt, sample_every)
        with reporting(progress) as report:
            return self._session.run(timing, self._session.traces(record), report)

    def sweep(
        self,
        parameters: Mapping[str, Any],
        duration: Any,
        dt: Any = None,
        *,
        record: str | Iterable[str] | None = None,
        sample_every: Any = None,
        measure: Callable[[Result], Any] | None = None,
        grid: bool = True,
        threads: int | None = None,
        progress: Any = None,
    ) -> Sweep:
        """Run from the present state at every combination of the values of some names; or without `grid`, at the first
        values of all, then the second. Each run equals the one that `set` and `run` would give. The model is unchanged.

        With `measure`, only what that returns for each result is kept. A bar shows on a terminal if the work is long.
        """
        timing = Timing.of(duration, self._dt if dt is None else dt, sample_every)
        with reporting(progress) as report:
            return sweeps.sweep(self, parameters, timing, record, measure, grid, threads, report)

    def fi_curve(
        self, where: Node | str, currents: Any, duration: Any = 1000.0, dt: Any = None, *, settle: Any = 200.0
    ) -> firing.FICurve:
        """The firing rate over `duration` at each steady current, once that has flowed for the time `settle`."""
        return firing.fi_curve(self, synapses.end_of(self, where), currents, duration, settle, dt)

    def rheobase(
        self, where: Node | str, duration: Any = 1000.0, dt: Any = None, *, spikes: int = 1, tolerance: Any = None
    ) -> float:
        """The least steady current, in nA, that gives so many spikes within `duration`, to 0.1 % or to `tolerance`."""
        return firing.rheobase(self, synapses.end_of(self, where), duration, spikes, tolerance, dt)

    @property
    def snapshots(self) -> list[str]:
        return list(self._snapshots)

    def snapshot(self, name: str) -> None:
        """Keep the parameters, the state and the time under a name."""
        if not isinstance(name, str):
            raise TypeError(f"a snapshot's name is a string, not {type(name).__name__}")
        self._snapshots[name] = self._session.snapshot()

    def _snapshot(self, name: str) -> Snapshot:
        if name not in self._snapshots:
            raise UnknownName(f"there is no snapshot `{name}`", hint=nearest(str(name), self._snapshots))
        return self._snapshots[name]

    def reset(self, snapshot: str | None = None) -> None:
        """Return to a snapshot, to the last bit. With no name, go back to time 0 and keep the parameters as set."""
        if snapshot is None:
            self._session.rewind()
        else:
            self._session.restore(self._snapshot(snapshot))

    def explore(self, parameters: str | Iterable[str] | None = None, **options: Any) -> Any:
        """Open a copy of it in a browser, with sliders. The options are those of `ranvier.explore`."""
        from ranvier.workbench.explorer.launch import explore

        return explore(self, parameters, **options)

    def wiring(self) -> str:
        """What each controller controls, and what each collecting mechanism sums."""
        return "\n".join(line for node in self._walk() if isinstance(node, Mechanism) for line in assembly.wiring(node))

    def to_python(self, since: str | None = None) -> str:
        """Lines that set the parameters which differ from a snapshot's, or else from their defaults."""
        return printing.settings_as_python(self, {} if since is None else self._snapshot(since).given)

    def checksum(self) -> str:
        """The SHA-256 of the equations, the names, the parameters, the state and the method."""
        return storage.checksum(self)

    def save(self, path: PathLike) -> None:
        """Write it, with its snapshots and the text of its mechanisms, as a JSON file for `load_model`."""
        storage.save(self, path)

    @property
    def _model(self) -> "Model":
        return self

    def _restructured(self) -> None:
        self._session.restructured()

    def _declare(self) -> Mapping[str, Field]:
        return _FIELDS

    def _check(self, name: str, given: Any, what: str) -> Value:
        value = super()._check(name, given, what)
        if name == "seed" and value != int(value):  # type: ignore[arg-type]
            raise ModelError(f"the seed must be a whole number, and is given {value}")
        return value

    def _outdated_by(self, name: str) -> list[tuple[Node, str]]:
        users = (node for node in self._walk() if isinstance(node, Mechanism) and name == "temperature")
        return [one for node in users for one in node._following("celsius")]

    def _amend(self, plan: Plan, name: str) -> bool:
        for cell in plan.cells if name == "temperature" else ():
            cell.membrane["celsius"] = plan.temperature = self._number(name)
        return name == "temperature"

    def _shape(self, plan: Plan) -> None:
        if compartments := [node for node in self._children.values() if isinstance(node, Compartment)]:
            add_forest(plan, compartments)

    def _summary(self) -> str:
        return f"Model at {self.time:g} ms, by {self._integrator} in steps of {self._dt:g} ms"


def load_model(path: PathLike) -> Model:
    """Read a file that `Model.save` has written. Nothing in it is run but its mechanisms' equations."""
    storage.load_into(model := Model(), path)
    return model
