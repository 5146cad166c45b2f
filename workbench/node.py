"""A named part of a model, with its numbers and its children."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.engine.signals import Reading
from ranvier.workbench.fields import Field, Value, checked

if TYPE_CHECKING:
    from ranvier.workbench.model import Model
    from ranvier.workbench.plan import Plan
    from ranvier.workbench.specs import Sources

_N = TypeVar("_N", bound="Node")

KINDS: dict[str, type["Node"]] = {}


class UnknownName(ModelError, AttributeError, KeyError):
    __str__ = ModelError.__str__


class Node:
    """Its children and its numbers are attributes, and also items: `cell.hh.gkbar` is `cell["hh.gkbar"]`.

    A subclass gives `kind=` in its class statement, as the word under which it is saved. `_values` holds only what
    the user has given, and is replaced, never changed. A state that is given there is the one to start from.
    """

    _kind: ClassVar[str] = ""
    _name: str = ""
    _parent: "Node | None" = None
    _values: Mapping[str, Value] = {}
    _known: Mapping[str, Field] | None = None
    # The paths of the nodes that it cannot do without, by the part that each plays.
    _links: Mapping[str, str] = {}

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls._kind, KINDS[kind] = kind, cls

    def __init__(self) -> None:
        self._children: dict[str, Node] = {}

    # What a subclass says of itself.

    def _declare(self) -> Mapping[str, Field]:
        """Its numbers. This is asked again whenever something is added or removed below it."""
        return {}

    def _size(self, name: str) -> int:
        """How many numbers a name stands for."""
        return 1

    def _copies(self, name: str) -> int:
        """How many a state holds for it, if any."""
        return self._size(name)

    def _check(self, name: str, given: Any, what: str) -> Value:
        field = self._field(name)
        if field.kind == "computed":
            raise ModelError(f"{what} is computed, and cannot be set")
        return checked(given, field, self._size(name), what, strict=True)

    def _assignments(self, name: str, value: Value) -> Iterator[tuple[str, Value]]:
        """The keys of the plan that setting a name writes to."""
        yield self._key(name), value

    def _keeper(self, name: str) -> "Node":
        """The node that holds what this one is given for a name."""
        return self

    def _as_kept(self, name: str, value: Value) -> Value:
        """What the keeper then holds."""
        return value

    def _restructures(self, name: str) -> bool:
        """Whether it changes the equations, or which names there are, to give this name a value at all."""
        return False

    def _is_fleeting(self, name: str) -> bool:
        """Whether it has a value only within a step."""
        return self._field(name).kind == "computed"

    def _outdated_by(self, name: str) -> list[tuple["Node", str]]:
        """The variables that INITIAL works out from a parameter."""
        return []

    def _shape(self, plan: "Plan") -> None:
        """First pass, parents before children: add cells to the plan."""

    def _lower(self, plan: "Plan") -> None:
        """Second pass: place mechanisms, and name the numbers that live in the engine."""

    def _wire(self, plan: "Plan") -> None:
        """Third pass: refer to what others have placed."""

    def _amend(self, plan: "Plan", name: str) -> bool:
        """Put the new value of a parameter that has no key into the cells of a plan, if that can spare it a new one."""
        return False

    def _reading(self, plan: "Plan", name: str) -> Reading | None:
        """How to record a name. Each of its places has a gid."""
        return plan.reading(self._key(name))

    def _recorded_by_default(self) -> list[str]:
        return []

    def _signature(self) -> str:
        """A snapshot's values go only to a node that has the path and the signature of the one they came from."""
        return self._kind

    def _summary(self) -> str:
        """What it is, for the print-out."""
        return self._kind

    def _spec(self, sources: "Sources") -> dict[str, Any]:
        """As JSON, what it needs beside its name, values, links and children."""
        return {}

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        return cls()

    # The tree.

    @property
    def path(self) -> str:
        """The names that lead from the model to this, with dots between them."""
        return self._parent._key(self._name) if self._parent is not None else self._name

    def _key(self, name: str) -> str:
        return f"{path}.{name}" if (path := self.path) else name

    @property
    def _model(self) -> "Model":
        if self._parent is None:
            raise ModelError(f"`{self._name}` has been removed from its model")
        return self._parent._model

    @property
    def _fields(self) -> Mapping[str, Field]:
        if self._known is None:
            self._known = self._declare()
        return self._known

    def _field(self, name: str) -> Field:
        if name not in self._fields:
            raise self._unknown(name)
        return self._fields[name]

    def _unknown(self, name: str) -> UnknownName:
        owner = f"`{self.path}`" if self.path else "the model"
        return UnknownName(f"{owner} has no `{name}`", hint=nearest(name, [*self._children, *self._fields]))

    def _given(self, name: str) -> Value:
        return self._values[name] if name in self._values else self._field(name).default

    def _number(self, name: str) -> float:
        """The same, of a name that stands for one number."""
        return float(self._given(name))  # type: ignore[arg-type]

    def _walk(self) -> Iterator["Node"]:
        yield self
        for child in self._children.values():
            yield from child._walk()

    def _is_taken(self, name: str) -> bool:
        return name in self._children or name in self._fields or hasattr(type(self), name)

    def _check_name(self, name: str) -> None:
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
            hint = "use letters, digits and underscores, and start with a letter"
            raise ModelError(f"{name!r} cannot be a name", hint=hint)
        if self._is_taken(name):
            owner = f"`{self.path}`" if self.path else "the model"
            raise ModelError(f"{owner} already has something called `{name}`", hint="choose another with `name=`")

    def _attach(self, name: str, child: _N, values: Mapping[str, Any] | None = None) -> _N:
        """Add a child with some values. Nothing has changed if one of them is refused."""
        self._check_name(name)
        child._name, child._parent = name, self
        for key, given in (values or {}).items():
            child._values = {**child._values, key: child._check(key, given, f"`{child._key(key)}`")}
        self._children[name] = child
        child._restructured()
        return child

    def _restructured(self) -> None:
        self._known = None
        if self._parent is not None:
            self._parent._restructured()

    def remove(self) -> None:
        """Take this out of its model, with all that is in it and the synapses that come from it."""
        model, parent, path = self._model, self._parent, self.path
        if parent is None:
            raise ModelError("a model cannot be removed from itself")
        del parent._children[self._name]
        self._parent = None
        parent._restructured()

        def inside(other: str) -> bool:
            return f"{other}.".startswith(f"{path}.")

        model._session.forget(inside)
        while orphan := next((node for node in model._walk() if inside(node._links.get("pre", ""))), None):
            orphan.remove()

    def _resolve(self, path: str) -> tuple["Node", str]:
        """The node that a path leads to, and the name of the number in it, which is empty for the node itself."""
        if not isinstance(path, str):
            raise TypeError(f"a name is a string, not {type(path).__name__}")
        first, dot, rest = path.partition(".")
        if first in self._children:
            return self._children[first]._resolve(rest) if dot else (self._children[first], "")
        if dot:
            raise self._unknown(first)
        self._field(first)
        return self, first

    def _part(self, given: "Node | str") -> "Node":
        """From itself or its path."""
        node, name = (given, "") if isinstance(given, Node) else self._resolve(given)
        if name:
            raise ModelError(f"`{given}` is a number, and not a part of the model")
        return node

    def __getitem__(self, path: str) -> Any:
        node, name = self._resolve(path)
        if not name:
            return node
        value = self._model._session.get(node, name)
        return np.full(size, value) if (size := node._size(name)) > 1 else value

    def __setitem__(self, path: str, value: Any) -> None:
        node, name = self._resolve(path)
        if not name:
            raise ModelError(f"`{node.path}` is not a number, and cannot be set", hint=nearest("", node._fields))
        self._model._session.set([(node, name, value)])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            return object.__getattribute__(self, name)
        try:
            return self[name]
        except UnknownName:
            raise
        except ModelError as error:
            # Tab completion reads every attribute, and gives up at any error but an AttributeError.
            raise UnknownName(str(error)) from None

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("_") or (name not in self._fields and isinstance(getattr(type(self), name, 0), property)):
            object.__setattr__(self, name, value)
        else:
            self[name] = value

    def __contains__(self, path: str) -> bool:
        try:
            self._resolve(path)
        except UnknownName:
            return False
        return True

    def __iter__(self) -> Iterator["Node"]:
        """Its children."""
        return iter(list(self._children.values()))

    def __dir__(self) -> list[str]:
        return sorted({*(name for name in dir(type(self)) if name[0] != "_"), *self._children, *self._fields})

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(f"`{self.path}` is a part of a model; copy it with `add_copy`, or copy the whole model")

    def _ipython_key_completions_(self) -> list[str]:
        start = len(self._key(""))
        return [node._key(name)[start:] for node in self._walk() for name in (*node._children, *node._fields)]

    def __repr__(self) -> str:
        from ranvier.workbench.printing import tree_text

        return tree_text(self)
