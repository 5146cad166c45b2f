"""The search for likely mistakes that is too slow, or too apt to be beside the point, for every build."""

from ranvier.dslc.checks.divisions import check_divisions
from ranvier.dslc.checks.units import check_units
from ranvier.dslc.checks.unset import check_early_reads, check_unset
from ranvier.dslc.diagnostics import Source
from ranvier.dslc.frontend import Lowered, analyse, conclude
from ranvier.dslc.passes.prune import prune
from ranvier.dslc.syntax.parser import Includer, parse


def examine(source: Source, include: Includer | None = None) -> Lowered:
    """Translate a file. Its description holds the warnings of a build, and those of the checks here."""
    nodes = parse(source, include)
    module, kernels = analyse(source, nodes)
    live = prune(kernels, [ref for state in module.having("state") for ref in state.refs])
    check_early_reads(module, kernels)
    check_unset(module, live)
    check_divisions(module, live)
    check_units(module, nodes)
    return conclude(module, kernels)
