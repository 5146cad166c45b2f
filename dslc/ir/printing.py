"""The IR as readable text."""

import re
from collections import Counter

from ranvier.dslc.ir.control import loop_parts
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.graph import postorder
from ranvier.dslc.ir.kernel import Kernel, Program

_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/", "lt": "<", "le": "<=", "eq": "==", "and": "&&", "or": "||"}
_LONGEST_INLINE = 70
_PLACE = re.compile(r"^.*?:\d+:\d+: error: ")


def _name(ref: Ref) -> str:
    return ref.name if ref.space in ("instance", "global", "membrane", "clock") else f"{ref.space}.{ref.name}"


def _bare(text: str, expression: Expr) -> str:
    return text[1:-1] if expression.op in _INFIX and text[0] == "(" else text


def _show(current: Expr, text: dict[Expr, str], loops: dict[int, int]) -> str:
    args = [_bare(text[arg], arg) for arg in current.args]
    match current.op:
        case "const":
            return repr(current.value).removesuffix(".0")
        case "bool":
            return str(current.value).lower()
        case "var":
            return _name(current.value)
        case "carry":
            return f"loop{loops.setdefault(current.value[0], len(loops))}.{current.value[1]}"
        case "neg" | "not":
            return ("-" if current.op == "neg" else "!") + text[current.args[0]]
        case "result":
            return f"{args[0]}[{current.value}]"
        case "fetch":
            return f"{current.value}[{args[0]}]"
        case "effect":
            label = [repr(_PLACE.sub("", current.value.text.partition("\n")[0]))] if current.value.text else []
            return f"if {args[0]}: {current.value.kind}({', '.join([*label, *args[1:]])})"
        case "loop":
            parts = loop_parts(current)
            rounds = zip(parts.carried, parts.starts, parts.nexts, strict=True)
            steps = [f"{text[name]} from {text[start]} to {text[after]}" for name, start, after in rounds]
            return f"while {text[parts.condition]} {{ {'; '.join(steps + [text[e] for e in parts.effects])} }}"
    if current.op in _INFIX:
        return f"({text[current.args[0]]} {_INFIX[current.op]} {text[current.args[1]]})"
    return f"{current.op}({', '.join(args)})"


def kernel_text(kernel: Kernel) -> str:
    """A line for each shared or long expression, and then one for each store, sum and effect."""
    order = postorder(kernel.roots)
    uses = Counter([*kernel.roots, *(arg for current in order for arg in current.args)])
    lines: list[str] = []
    text: dict[Expr, str] = {}
    loops: dict[int, int] = {}
    for current in order:
        text[current] = _show(current, text, loops)
        if current.args and current.op != "effect" and (uses[current] > 1 or len(text[current]) > _LONGEST_INLINE):
            lines.append(f"${len(lines)} = {_bare(text[current], current)}")
            text[current] = f"${len(lines) - 1}"
    lines += [f"{_name(ref)} <- {_bare(text[value], value)}" for ref, value in kernel.stores.items()]
    lines += [f"{_name(ref)} += {_bare(text[value], value)}" for ref, value in kernel.sums.items()]
    return "\n".join(lines + [text[effect] for effect in kernel.effects])


def program_text(program: Program) -> str:
    table = Kernel({Ref("table", str(k)): entry for k, entry in enumerate(program.table)})
    kernels = {**program.kernels, "table": table}
    blocks = (f"{name}:\n{kernel_text(kernel)}".replace("\n", "\n    ") for name, kernel in kernels.items() if kernel)
    return "\n\n".join(blocks)
