"""Current and voltage clamps, and the signals that they follow."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.runtime.engine.model import IDEAL_CLAMP, Binding, Floats
from ranvier.runtime.engine.signals import Reading
from ranvier.workbench.fields import Field, Value, is_sequence, number_array, positive
from ranvier.workbench.node import Node
from ranvier.workbench.plan import TO_DENSITY, Plan, Run, sum_of

if TYPE_CHECKING:
    from ranvier.workbench.specs import Sources

_TOKEN = re.compile(
    r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?P<name>[A-Za-z_]\w*)(?P<call> *\()?"
    r"|(?P<comparison>[<>]=?|[=!]=)|(?P<joint>&&|\|\||,)|[-+*/^!() ]|(?P<bad>.)",
    re.S,
)
# These mean something else in the file below, or in any .mod file.
_TAKEN = ("t", "pi", "start", "resistance", "current", "i", "command", "signal", "v", "dt", "celsius", "diam", "area")
_EXAMPLE = "a signal looks like `0.1*sin(2*pi*t/100)` or `0.1*(t > 10 && t < 20)`"
_FILE = """NEURON {{
    POINT_PROCESS electrode
    {output}
    RANGE {names}
}}
PARAMETER {{ {defaults} }}
CONSTANT {{ pi = 3.141592653589793 }}
ASSIGNED {{ {variable} }}
{block} {{
    {variable} = 0
    if (t >= start) {{ {variable} = signal(t - start) }}
}}
FUNCTION signal(t) {{
    signal = (
{expression}
    )
}}
"""


def _check_expression(text: str, names: Sequence[str]) -> None:
    """Only one expression, in known names, may go into the .mod file."""
    source = Source("signal", text)
    # For each parenthesis that is open, and for the whole: whether its present clause has had a comparison.
    compared = [False]
    for token in _TOKEN.finditer(text):
        span = Span(source, token.start(), token.end())
        if token["bad"] or (token[0] == ")" and len(compared) == 1):
            raise ModelError(f"{token[0]!r} has no place here", span, _EXAMPLE)
        if token["comparison"] and compared[-1]:
            raise ModelError("comparisons cannot be chained", span, _EXAMPLE)
        if token["comparison"] or token["joint"]:
            compared[-1] = not token["joint"]
        elif token[0].endswith("("):
            compared.append(False)
        elif token[0] == ")":
            compared.pop()
        if token["name"] and not token["call"] and token["name"] not in (known := ["t", "pi", *names]):
            hint = f"give it a value, as in `{token['name']}=1`, or {nearest(token['name'], known)}"
            if token["name"] in _TAKEN:
                hint = "a signal reads only `t` and its own parameters, which need other names"
            raise ModelError(f"`{token['name']}` has no value", span, hint)
    if len(compared) > 1:
        raise ModelError("a parenthesis is left open", Span(source, len(text) - 1, len(text)))
    for name in names:
        if name in _TAKEN or not re.search(rf"\b{re.escape(name)}\b", text):
            hint = "that name is taken; choose another" if name in _TAKEN else "the signal does not read it"
            raise ModelError(f"`{name}` cannot be a parameter of the signal `{text}`", hint=hint)


@lru_cache(maxsize=256)
def _compiled(text: str, names: tuple[str, ...], clamps: bool) -> Entry:
    _check_expression(text, names)
    variable, block = ("command", "BEFORE BREAKPOINT") if clamps else ("i", "BREAKPOINT")
    mod = _FILE.format(
        output="POINTER command" if clamps else "ELECTRODE_CURRENT i",
        names=", ".join(("start", *names)),
        defaults=" ".join(f"{name} = 0" for name in ("start", *names)),
        variable=variable,
        block=block,
        expression=text.replace("**", "^ "),
    )
    entry = Entry(Definition(Source("signal", mod)))
    entry.description  # noqa: B018, so that an error in the text is raised now
    return entry


class Electrode(Node, kind="electrode"):
    """Its parameters are `start` and those of its signal: `level`; `duration_0`, `level_0` and so on for steps;
    `gain` for samples; or an expression's own. A voltage clamp also has its `resistance` and its `current`.
    """

    def __init__(
        self,
        clamps: bool,
        steps: int = 0,
        samples: tuple[Floats, Floats] | None = None,
        expression: str | None = None,
        names: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self._clamps, self._steps, self._samples = clamps, steps, samples
        self._expression, self._names = expression, tuple(names)
        self._entry = None if expression is None else _compiled(expression, self._names, clamps)
        if samples is not None and not (len(samples[0]) == len(samples[1]) > 0):
            raise ModelError(f"the signal has {len(samples[1])} samples at {len(samples[0])} times")
        if samples is not None and (np.diff(samples[0], prepend=0) < 0).any():
            raise ModelError("the times of a signal cannot be negative or go back")

    def _declare(self) -> Mapping[str, Field]:
        level, span = Field("parameter", "mV" if self._clamps else "nA", 0.0), Field("parameter", "ms", 0.0, 0.0)
        found = {"start": span}
        for k in range(self._steps):
            found |= {f"duration_{k}": span, f"level_{k}": level}
        if self._samples is not None:
            found["gain"] = Field("parameter", "", 1.0)
        elif self._expression is None and not self._steps:
            found["level"] = level
        found |= dict.fromkeys(self._names, Field("parameter", "", 0.0))
        if self._clamps:
            found |= {"resistance": Field("parameter", "Mohm", 0.0, 0.0), "current": Field("computed", "nA")}
        return found

    def _corners(self) -> tuple[Any, Any, float]:
        """The times and the values of the waveform, and when it ends."""
        start = self._number("start")
        if self._samples is not None:
            times = start + self._samples[0]
            return np.append(times, times[-1]), np.append(self._number("gain") * self._samples[1], 0), times[-1]
        if not self._steps:
            return [start], [self._values.get("level", 0.0)], math.inf
        edges = list(itertools.accumulate((self._number(f"duration_{k}") for k in range(self._steps)), initial=start))
        levels = [self._number(f"level_{k}") for k in range(self._steps)]
        return np.repeat(edges, 2)[1:], np.repeat([*levels, 0.0], 2)[:-1], edges[-1]

    def _volume(self, plan: Plan) -> Run:
        return plan.membranes[self.path.rpartition(".")[0]]

    def _drive(self, plan: Plan) -> None:
        run, (times, values, stop) = self._volume(plan), self._corners()
        if self._entry is None:
            plan.drive(self.path, run, "clamp.command" if self._clamps else "injected", times, values)
        if self._clamps:
            resistance = self._number("resistance")
            strength = 1 / resistance if resistance * IDEAL_CLAMP > 1 else IDEAL_CLAMP
            plan.drive(self.path, run, "clamp.conductance", [times[0], stop, stop], [strength, strength, 0.0])

    def _amend(self, plan: Plan, name: str) -> bool:
        self._drive(plan)
        return self._entry is None

    def _lower(self, plan: Plan) -> None:
        run = self._volume(plan)
        self._drive(plan)
        if self._entry is not None:
            given = {**self._values, "%weight": TO_DENSITY / float(plan.area(run.gid)[run.start])}
            made = plan.place(self.path, "electrode", self._entry, run.gid, [run.start], given).instances
            if self._clamps:
                instance = np.array([plan.placed[self.path].start])
                made.bindings = [*made.bindings, Binding("command", instance, run.places("clamp.command"))]
        if self._clamps:
            if run.start in (cell := plan.cells[run.gid]).clamped:
                raise ModelError(f"`{self.path}` holds a control volume that another clamp holds", hint="remove one")
            cell.clamped = sorted([*cell.clamped, run.start])

    def _assignments(self, name: str, value: Value) -> Iterator[tuple[str, Value]]:
        """A clamp's start is also in a waveform, which is no number that can be stored."""
        yield self._key(name), value
        if name == "start" and self._clamps:
            yield self._key("%waveform"), value

    def _reading(self, plan: Plan, name: str) -> Reading | None:
        if name != "current":
            return None
        return sum_of((self._volume(plan).places("clamp.current"), 1.0))

    def _recorded_by_default(self) -> list[str]:
        return ["current"] * self._clamps

    def _form(self) -> str:
        if self._samples is not None:
            return f"{len(self._samples[0])} samples"
        return self._expression or (f"{self._steps} steps" if self._steps else "one level")

    def _signature(self) -> str:
        return f"{self._summary()} {' '.join(self._names)}".rstrip()

    def _summary(self) -> str:
        return f"{'voltage' if self._clamps else 'current'} clamp to {self._form()}"

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        samples = self._samples and [array.tolist() for array in self._samples]
        spec = {"steps": self._steps, "samples": samples, "expression": self._expression, "names": list(self._names)}
        return {"clamps": self._clamps} | {key: value for key, value in spec.items() if value}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        samples = None
        if "samples" in spec:
            times, values = (number_array(array, "", "a signal") for array in spec["samples"])
            samples = times, values
        steps = min(int(spec.get("steps", 0)), len(spec.get("values", ())))
        return cls(bool(spec["clamps"]), steps, samples, spec.get("expression"), spec.get("names", ()))


def _steps(signal: Any) -> dict[str, Any]:
    values = {}
    for k, step in enumerate(signal):
        if not is_sequence(step) or len(step) != 2:
            hint = "write steps as `[(duration, level), ...]`, or give samples their `times=`"
            raise ModelError(f"{step!r:.60} is not a duration and a level", hint=hint)
        values[f"duration_{k}"], values[f"level_{k}"] = step
    if not values:
        raise ModelError("the signal has no steps")
    return values


def attach_electrode(home: Node, name: str, clamps: bool, signal: Any, times: Any, values: dict[str, Any]) -> Electrode:
    if values["start"] is None:
        values["start"] = home._model.time
    own: dict[str, Any] = {}
    if times is not None:
        samples = number_array(signal, "mV" if clamps else "nA", "a signal that has `times`")
        moments = (
            number_array(times, "ms", "`times`")
            if is_sequence(times)
            else positive(times, "ms", "the interval between samples") * np.arange(len(samples))
        )
        made = Electrode(clamps, samples=(moments.astype(float), samples))
    elif isinstance(signal, str):
        made = Electrode(clamps, expression=signal, names=[key for key in values if key not in ("start", "resistance")])
    elif is_sequence(signal):
        own = _steps(signal)
        made = Electrode(clamps, steps=len(own) // 2)
    else:
        made, own = Electrode(clamps), {"level": signal}
    for key in own.keys() & values.keys():
        raise ModelError(f"`{home._key(name)}.{key}` is given twice, by the signal and by name")
    values |= own
    made._values = {key: made._check(key, given, f"`{home._key(name)}.{key}`") for key, given in values.items()}
    if isinstance(old := home._children.get(name), Electrode):
        old.remove()
    return home._attach(name, made)
