"""The reaction graph as data."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.chemistry.names import Names
from ranvier.runtime.chemistry.parts import Enzyme, Flux, Part, Rule


class Edge(NamedTuple):
    """`kind` is `reactant`, `product`, `enzyme`, `complex`, `modifier` (a rate reads a pool) or `function`."""

    source: str
    target: str
    kind: str
    stoichiometry: float | Formula = 1.0


class Graph(NamedTuple):
    """`nodes` gives each name its kind: `pool`, `buffered`, `complex`, `reaction`, `enzyme` or `flux`."""

    nodes: dict[str, str]
    edges: list[Edge]

    def positions(self) -> dict[str, tuple[float, float]]:
        """A layout in which edges are about 1 long, by stress majorisation (Gansner, Koren and North 2004)."""
        index = {name: k for k, name in enumerate(self.nodes)}
        if len(index) < 2:
            return dict.fromkeys(index, (0.0, 0.0))
        hops = np.where(np.eye(len(index)), 0, np.inf)
        for i, j in ((index[edge.source], index[edge.target]) for edge in self.edges if edge.source != edge.target):
            hops[i, j] = hops[j, i] = 1
        for k in range(len(index)):
            np.minimum(hops, hops[:, [k]] + hops[k], out=hops)
        hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
        squares = hops**2 - (hops**2).mean(axis=0)
        sizes, axes = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
        places = axes[:, [-1, -2]] * np.sqrt(np.abs(sizes[[-1, -2]])) + np.random.default_rng(0).normal(
            0, 0.1, (len(index), 2)
        )
        weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
        for _ in range(200):
            pulls = weights * hops / (np.linalg.norm(places[:, None] - places, axis=2) + 1e-9)
            places = inverse @ ((np.diag(pulls.sum(axis=1)) - pulls) @ places)
        return {name: (float(x), float(y)) for name, (x, y) in zip(index, places, strict=True)}

    def plot(self, ax: Any = None) -> Any:
        from ranvier.runtime.chemistry.plots import plot_graph

        return plot_graph(self, ax)


def _pools_read(names: Names, read: Iterable[str]) -> list[str]:
    """Also those that are read by way of a parameter's function."""
    seen = list(dict.fromkeys(read))
    for name in seen:
        if name not in names.pools and isinstance(rule := names.functions.get(name), Rule):
            seen += [inner for inner in rule.formula.names if inner not in seen]
    return [name for name in seen if name in names.pools]


def reaction_graph(parts: list[Part]) -> Graph:
    names = Names(parts)
    nodes = {name: "pool" if names.reacts(name) else "buffered" for name in names.pools}
    edges = []
    for name, part in names.processes.items():
        nodes[name] = type(part).__name__.lower()
        edges += [Edge(pool, name, "reactant", count) for pool, count in part.reactants]
        edges += [Edge(name, pool, "product", count) for pool, count in part.products]
        if isinstance(part, Enzyme):
            edges.append(Edge(part.enzyme, name, "enzyme"))
            if part.complex is not None:
                nodes[part.complex] = "complex"
                edges.append(Edge(name, part.complex, "complex"))
        read = part.rate.names if isinstance(part, Flux) else [name + suffix for suffix in part._numbers]
        listed = {pool for pool, _ in part.reactants + part.products}
        edges += [Edge(pool, name, "modifier") for pool in _pools_read(names, read) if pool not in listed]
    for target, rule in (*names.functions.items(), *names.derivatives.items()):
        if target in names.pools and isinstance(rule, Rule):
            edges += [
                Edge(pool, target, "function") for pool in _pools_read(names, rule.formula.names) if pool != target
            ]
    return Graph(nodes, edges)
