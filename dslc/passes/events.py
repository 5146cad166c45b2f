"""NET_RECEIVE and what can stand in it: per-connection arguments, WATCH and FOR_NETCONS."""

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.control import Site, fetch
from ranvier.dslc.ir.expr import ONE, TRUE, ZERO, Expr, Ref, as_number, select, var
from ranvier.dslc.ir.kernel import CONNECTION, EVENT_FLAG, instance
from ranvier.dslc.passes.calls import TIME
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.module import Module, Variable
from ranvier.dslc.syntax import tree

_PUT = Site("put", "connections")
_WATCH_CALLED = Ref("scratch", "%watch_called")
# The field of a WATCH condition is 0 while it is not watched, and else says what it was at the last look.
_FALSE, _TRUE = 1, 2


def _arguments(run: Execution) -> list[Ref]:
    return [Ref("argument", parameter.name) for parameter in run.module.routines["NET_RECEIVE"].parameters]


def _with_arguments(run: Execution, body: tree.Body) -> None:
    """Run a body with the connection's arguments in scope, and write back those that it changes."""
    arguments = _arguments(run)
    loaded = [fetch("connections", CONNECTION + k) for k in range(len(arguments))]
    run.values.update(zip(arguments, loaded, strict=True))
    run.arguments = {argument: (CONNECTION, k) for k, argument in enumerate(arguments)}
    with run.frame(body.span):
        run.declare("flag", EVENT_FLAG)
        run.scopes[-1].update({argument.name: Variable(argument.name, "argument") for argument in arguments})
        run.visit(body)
    for k, (argument, before) in enumerate(zip(arguments, loaded, strict=True)):
        if run[argument] is not before:
            run.emit(_PUT, CONNECTION + k, run[argument], before, when=CONNECTION > 0)


def receive(run: Execution) -> None:
    _with_arguments(run, run.module.routines["NET_RECEIVE"].body)


def connect(run: Execution) -> None:
    """The INITIAL block of NET_RECEIVE, which runs once for each connection."""
    body = run.module.routines["NET_RECEIVE"].body
    locals_ = [node for node in body.statements if isinstance(node, tree.Local)]
    blocks = [node.body for node in tree.walk(body) if isinstance(node, tree.Initial)]
    _with_arguments(run, tree.Body(body.span, (*locals_, *blocks)))


def _watched(module: Module) -> list[tuple[Ref, tree.Node, tree.Node]]:
    """The field, the condition and the flag of everything that a WATCH names."""
    statements = [node for node in tree.walk(*module.routines.values()) if isinstance(node, tree.Watch)]
    pairs = [pair for node in statements for pair in zip(node.conditions, node.flags, strict=True)]
    return [(instance(f"%watch.{k}"), *pair) for k, pair in enumerate(pairs)]


def _require_receive(run: Execution, node: tree.Node, what: str) -> None:
    if run.block != "NET_RECEIVE":
        raise ModelError(f"{what} cannot stand in {run.block}", node.span, "move it to NET_RECEIVE")


def _watch(run: Execution, node: tree.Watch) -> None:
    """The first WATCH of an event ends all earlier ones."""
    _require_receive(run, node, "WATCH")
    for name in (part for part in tree.walk(node) if isinstance(part, tree.Name)):
        if run.lookup(name).role in ("local", "argument"):
            message = f"a WATCH is tested between events, when `{name.name}` does not exist"
            raise ModelError(message, name.span, "copy it to an ASSIGNED variable, and watch that")
    for field, condition, _ in _watched(run.module):
        if condition in node.conditions:
            run[field] = _FALSE + as_number(run.condition(condition))
        else:
            run[field] = select(run[_WATCH_CALLED].equals(0), ZERO, run[field])
    run[_WATCH_CALLED] = ONE


def check_watched(run: Execution) -> None:
    """Send a self-event for each watched condition that has become true."""
    for field, condition, flag in _watched(run.module):
        now = run.condition(condition)
        run.emit(Site("send"), run[TIME], run.number(flag), when=now & run[field].equals(_FALSE))
        run[field] = select(run[field].equals(0), ZERO, select(now, _TRUE, _FALSE))


def _with_connection(run: Execution, node: tree.ForNetcons, connection: Expr) -> None:
    """One round. An argument that has a name outside the loop already is read from that, and stored with that."""
    outer = run.arguments
    loaded: list[tuple[Ref, Expr, Expr]] = []
    with run.scope():
        for k, parameter in enumerate(node.parameters):
            before, unnamed = fetch("connections", connection + k), TRUE
            for same, other in run.aliases(connection, k):
                before, unnamed = select(same, run[other], before), unnamed & ~same
            loaded.append((run.declare(parameter.name, before), before, unnamed))
        run.arguments = outer | {ref: (connection, k) for k, (ref, _, _) in enumerate(loaded)}
        run.visit(node.body)
        run.arguments = outer
        for k, (ref, before, unnamed) in enumerate(loaded):
            if run[ref] is not before:
                run.emit(_PUT, connection + k, run[ref], before, when=unnamed)


def _for_netcons(run: Execution, node: tree.ForNetcons) -> None:
    _require_receive(run, node, "FOR_NETCONS")
    own = _arguments(run)
    if len(node.parameters) > len(own):
        raise ModelError("FOR_NETCONS has more arguments than NET_RECEIVE", node.span, "list the same number")
    with run.scope():
        cursor = run.declare("%cursor", var(instance("%connections.first")))

        def visit() -> None:
            _with_connection(run, node, run[cursor])
            run[cursor] += max(1, len(own))

        run.bounded_repeat(lambda: run[cursor] < var(instance("%connections.end")), visit, ordered=True)


HANDLERS: dict[type, Handler] = {
    tree.Watch: _watch,
    tree.ForNetcons: _for_netcons,
    tree.Initial: lambda run, node: _require_receive(run, node, "an INITIAL block"),
}
