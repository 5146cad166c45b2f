"""Save all of a simulation's state, and put it back into a simulation of the same model."""

import base64
import io
import json
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import IO, Any

import numpy as np

from ranvier.catalogues.files import replacing
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.text import PathLike
from ranvier.runtime.engine.group import Group
from ranvier.runtime.network import checkpoint_file, identity
from ranvier.runtime.network.clock import Clock
from ranvier.runtime.network.columns import Column, Columns, merged
from ranvier.runtime.network.group_state import Restoration, capture
from ranvier.runtime.network.starts import Starts
from ranvier.runtime.network.stepper import Stepper
from ranvier.runtime.network.workers import DeferredInterrupt


def _clock(manifest: dict[str, Any]) -> tuple[Clock, bool]:
    with suppress(KeyError, TypeError):
        clock = Clock(**manifest["clock"])
        if all(0 <= value < math.inf for value in vars(clock).values()) and isinstance(clock.position, int):
            return clock, bool(manifest["started"])
    raise ModelError("it has no clock")


class Checkpoints:
    """`save` and `load` are collective. `serialize` and `deserialize` are for one rank's cells."""

    def __init__(self, stepper: Stepper, starts: Starts) -> None:
        self._stepper, self._population, self._starts = stepper, stepper.population, starts
        self._wiring: dict[Group, list[tuple[str, Column]]] = {}

    def note_weights(self, group: Group) -> None:
        """Call this before the weights are changed from those of the recipe, by which a model is known."""
        if group not in self._wiring:
            generators = self._stepper.wiring.generators[self._population.groups.index(group)]
            self._wiring[group] = identity.of_wiring(group, generators)

    def rewired(self) -> None:
        self._wiring.clear()

    def _model(self) -> Columns:
        for group, generators in zip(self._population.groups, self._stepper.wiring.generators, strict=True):
            if group not in self._wiring:
                self._wiring[group] = identity.of_wiring(group, generators)
        return identity.describe(self._population, list(chain.from_iterable(self._wiring.values())))

    def _settings(self) -> dict[str, Any]:
        settings = self._population.settings
        return {
            "number of cells": self._population.count,
            "seed": settings.seed,
            "cnexp": "pade" if settings.pade else "exact",
            "integrator": settings.integrator,
        }

    def _contents(self) -> tuple[dict[str, Any], Columns]:
        stepper, clock = self._stepper, self._stepper.clock
        stepper.check_fit()
        stepper.settle()
        states = (item for group in stepper.groups for item in capture(group).items())
        times = {"origin": clock.origin, "position": clock.position, "dt": clock.dt, "edge": clock.edge}
        manifest = {"model": self._settings(), "started": stepper.started, "clock": times}
        return manifest, merged(chain(self._model().items(), states, self._starts.columns()))

    def save(self, path: PathLike) -> None:
        ranks = self._population.ranks
        with ranks.together():
            manifest, columns = self._contents()
        with DeferredInterrupt(), ranks.together():
            parts = ranks.in_turn(columns)
            try:
                if ranks.rank == 0:
                    with replacing(path) as stream:
                        checkpoint_file.write(stream, manifest, parts)
            finally:
                for _ in parts:
                    pass

    def _prepare(self, stream: IO[bytes], name: str) -> Callable[[], None]:
        """All the checks are made here. What is returned makes the change."""
        population = self._population
        gids = np.array(sorted([*population.cells, *population.sources]), np.int64)
        manifest, columns = checkpoint_file.read(stream, name, gids)
        if not isinstance(saved := manifest.get("model"), dict):
            raise ModelError(f"{name} does not hold a simulation")
        try:
            for what, value in self._settings().items():
                if saved.get(what) != value:
                    raise ModelError(f"the {what} is {value} here, and {saved.get(what)} in the checkpoint")
            identity.compare(self._model(), columns, gids)
            (clock, started), starts = _clock(manifest), self._starts.found_in(columns)
            restorations = [Restoration(group, columns) for group in population.groups]
        except ModelError as error:
            raise ModelError(f"{name} is of another model: {error}") from None

        def change() -> None:
            with DeferredInterrupt():
                self._starts.replace(starts)
                for restoration in restorations:
                    restoration.apply()
                self._stepper.resume(clock, started)

        return change

    def load(self, path: PathLike) -> None:
        with self._population.ranks.together(), open(path, "rb") as stream:
            change = self._prepare(stream, str(path))
        change()

    def serialize(self) -> str:
        manifest, columns = self._contents()
        checkpoint_file.write(stream := io.BytesIO(), manifest, [columns])
        return json.dumps({checkpoint_file.FORMAT: base64.b64encode(stream.getbuffer()).decode()})

    def deserialize(self, text: str) -> None:
        try:
            archive = base64.b64decode(json.loads(text)[checkpoint_file.FORMAT])
        except (ValueError, KeyError, TypeError):
            raise ModelError("this text is not one that Ranvier's `serialize` gave") from None
        self._prepare(io.BytesIO(archive), "the serialized simulation")()
