"""Random numbers. Each is a pure function of the seed, the cell, the instance, its source and a counter."""

from collections.abc import Callable
from functools import partial

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir import control
from ranvier.dslc.ir.expr import ONE, ZERO, Expr, Ref, var
from ranvier.dslc.ir.functions import call, standard_normal, uniform_pair
from ranvier.dslc.ir.kernel import STEP, instance
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.module import Module
from ranvier.dslc.syntax import tree

_Draw = Callable[[], tuple[Expr, Expr]]
_Distribution = Callable[..., Expr]


def _pair(module: Module, source: str | None, counter: Expr) -> tuple[Expr, Expr]:
    sources = [None, *(variable.name for variable in module.having("noise", "random"))]
    identity = (var(Ref("global", "%key")), var(instance("%cell")), var(instance("%stream")))
    return uniform_pair(*identity, sources.index(source), counter)


def white_noise(run: Execution, name: str) -> Expr:
    """The standard normal number of a WHITE_NOISE source for the present step.

    An even step makes a Box-Muller pair and keeps the second for the next. The work stands in a loop that goes round
    once or not at all, so that an odd step skips it; adding `done`, which is 0 there, keeps it inside.
    """
    field, half = instance(f"%spare.{name}"), call("floor", 0.5 * STEP)
    *_, done = carried = control.carried_values(3)
    size, angle = _pair(run.module, name, half + done)
    nexts = [standard_normal(size, angle), standard_normal(size, angle, other=True), ONE]
    starts = [var(field), var(field), STEP - 2 * half]
    noise, run[field] = control.results(control.loop(control.LoopParts(carried, starts, done.equals(0), nexts, [])), 2)
    return noise


def _counter(source: str | None) -> Ref:
    return instance(f"%draws.{source}" if source else "%draws")


def _draw(run: Execution, source: str | None) -> tuple[Expr, Expr]:
    counter = run[_counter(source)]
    run[_counter(source)] = counter + 1
    return _pair(run.module, source, counter)


def _uniform(draw: _Draw, low: Expr = ZERO, high: Expr = ONE) -> Expr:
    return low + (high - low) * draw()[0]


def _exponential(draw: _Draw, mean: Expr = ONE) -> Expr:
    return -mean * call("log", draw()[0])


def _normal(draw: _Draw, mean: Expr = ZERO, deviation: Expr = ONE) -> Expr:
    return mean + deviation * standard_normal(*draw())


def _whole(draw: _Draw) -> Expr:
    return call("floor", 2.0**32 * draw()[0])


def _anonymous(distribution: _Distribution, run: Execution, node: tree.Call) -> Expr:
    return distribution(partial(_draw, run, None), *[run.number(argument) for argument in node.arguments])


def _stream(run: Execution, node: tree.Call) -> str:
    stream = node.arguments[0]
    if not isinstance(stream, tree.Name) or run.lookup(stream).role != "random":
        hint = "declare one in the NEURON block: `RANDOM stream`"
        raise ModelError(f"the first argument of `{node.name}` must be a RANDOM variable", stream.span, hint)
    return stream.name


def _named(distribution: _Distribution, run: Execution, node: tree.Call) -> Expr:
    arguments = [run.number(argument) for argument in node.arguments[1:]]
    return distribution(partial(_draw, run, _stream(run, node)), *arguments)


def _set_sequence(run: Execution, node: tree.Call) -> None:
    run[_counter(_stream(run, node))] = call("trunc", call("fabs", run.number(node.arguments[1])))


def _poisson(run: Execution, node: tree.Call) -> Expr:
    """The number of unit-rate arrivals before the time `mean`."""
    mean = run.number(node.arguments[0])
    draw = partial(_draw, run, None)
    with run.scope():
        count, time = run.declare("%count", ZERO), run.declare("%time", _exponential(draw))

        def arrive() -> None:
            run[count] += 1
            run[time] += _exponential(draw)

        run.repeat(lambda: run[time] < mean, arrive, node.span)
        return run[count]


def _seed(run: Execution, node: tree.Call) -> None:
    hint = "choose the streams with `simulation(..., seed=...)`"
    run.module.warn(f"`{node.name}` has no effect: each instance has a stream of its own", node.span, hint)


def _fallback(run: Execution, node: tree.Call) -> None:
    message = "this takes the file's own distribution, as NEURON does when no hoc Random is attached"
    run.module.warn(message, node.span, "if the model's hoc code attaches another one, write that one here")


def _hoc_random(run: Execution, node: tree.Call) -> None:
    hint = "declare `RANDOM stream`, and call random_uniform(stream), random_negexp(stream) or random_normal(stream)"
    raise ModelError("this draws from a hoc Random, whose distribution the file does not give", node.span, hint)


FUNCTIONS: dict[str, tuple[tuple[int, ...], Callable[[Execution, tree.Call], Expr | None]]] = {
    "scop_random": ((0, 1), lambda run, node: _draw(run, None)[0]),
    "unirand": ((0,), partial(_anonymous, _uniform)),
    "exprand": ((1,), partial(_anonymous, _exponential)),
    "normrand": ((2,), partial(_anonymous, _normal)),
    "poisrand": ((1,), _poisson),
    "set_seed": ((1,), _seed),
    "random_uniform": ((1, 3), partial(_named, _uniform)),
    "random_dpick": ((1,), partial(_named, _uniform)),
    "random_ipick": ((1,), partial(_named, _whole)),
    "random_negexp": ((1, 2), partial(_named, _exponential)),
    "random_normal": ((1, 3), partial(_named, _normal)),
    "random_setseq": ((2,), _set_sequence),
    "random_setids": ((4,), _seed),
    "%random_uniform": ((0,), partial(_anonymous, _uniform)),
    "%random_negexp": ((0,), partial(_anonymous, _exponential)),
    "%random_normal": ((0,), partial(_anonymous, _normal)),
    "%fallback_random": ((0,), _fallback),
    "%hoc_random": ((0,), _hoc_random),
}
