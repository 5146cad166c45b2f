"""The catalogues that come with Ranvier. A mechanism is only compiled once it is used."""

from functools import cache
from pathlib import Path

from ranvier import mechanisms
from ranvier.catalogues.catalogue import catalogue, catalogue_of
from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.text import decode

NAMES = ("default", "allen", "bbp", "stochastic", "neuron")


@cache
def entries(folder: str) -> dict[str, Entry]:
    """The mechanisms of one folder, each of which is named as its file is."""
    paths = sorted(Path(mechanisms.__file__).with_name(folder).glob("*.mod"))
    return {path.stem: Entry(Definition(decode(path.read_bytes(), f"{folder}/{path.name}"))) for path in paths}


def default_catalogue() -> catalogue:
    """Hodgkin-Huxley, a leak, synapses, gap junctions and the other mechanisms that every model starts with."""
    return catalogue_of(entries("default"))


def allen_catalogue() -> catalogue:
    """The channels of the Allen Cell Types models."""
    return catalogue_of(entries("allen"))


def bbp_catalogue() -> catalogue:
    """The channels of the Blue Brain Project's cortical models."""
    return catalogue_of(entries("bbp"))


def stochastic_catalogue() -> catalogue:
    """Mechanisms that are driven by white noise."""
    return catalogue_of(entries("stochastic"))


def neuron_catalogue() -> catalogue:
    """NEURON's built-in point processes and artificial cells."""
    return catalogue_of(entries("neuron"))
