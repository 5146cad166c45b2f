"""Translate the common idioms of VERBATIM blocks into NMODL.

The C is read as it would run with nothing attached from hoc: pointers are null and there are no optional arguments.
What is not understood stays a `Verbatim` node, which is an error only if a simulated block reaches it.
"""

import re
from dataclasses import replace

from ranvier.dslc.diagnostics import Span
from ranvier.dslc.syntax import tree

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|\'(?:[^\'\\]|\\.)*\'|[\w.]+(?:(?<=\d[eE])[+-]\d+)?|\S')
_C_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|/\*[\s\S]*?\*/|//.*')
_CONDITIONAL = re.compile(r"\s*#\s*(ifdef|ifndef|if|else|endif)\b\s*(.*?)\s*$")
# Macros whose value in today's NEURON is known.
_MACROS = {"0": False, "1": True, "NRNBBCORE": False, "CORENEURON_BUILD": False, "NRN_VERSION_GTEQ_8_2_0": True}
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_NULL = re.compile(r"(!?)(?:_p_\w+|ifarg\(\d+\)|usingR123|_nt!=nrn_threads|_ran_compat==\d)")
_DRAWS = {
    "nrnran123_dblpick": "random_uniform",
    "nrnran123_negexp": "random_negexp",
    "nrnran123_normal": "random_normal",
}
_HARMLESS = re.compile(r"|extern.*|(?:f?printf|fflush|nrnran123_setseq)\((?:\"(?:[^\"\\]|\\.)*\"|[^=+\-]|-(?!-))*\)")
_VECSTIM = re.compile(
    r"\{?(?:(?:void|double|int|IvocVect)[\w*,]+;)*(?P<i>\w+)=\(int\)(?P<index>\w+);if\((?P=i)>=0\)\{(?P<v>\w+)=[^;]+;"
    r"if\((?P=v)\)\{(?P<size>\w+)=vector_capacity\((?P=v)\);(?P<data>\w+)=vector_vec\((?P=v)\);"
    r"if\((?P=i)<(?P=size)\)\{(?P<time>\w+)=(?P=data)\[(?P=i)\];(?P=index)\+=1\.?0?;"
    r"\}else\{(?P=index)=-1\.?0?;\}\}else\{(?P=index)=-1\.?0?;\}\}\}?"
)

Piece = tuple[str, tree.Node]


class _Unreadable(Exception):
    pass


def translate(body: tree.Body, function: str | None) -> tree.Body:
    """The body with its C translated. `function` names the FUNCTION that it belongs to, if any."""
    statements = [tree.with_bodies(node, lambda inner: translate(inner, function)) for node in body.statements]
    blocks = [statement for statement in statements if isinstance(statement, tree.Verbatim)]
    if blocks:
        try:
            statements = _Reader(statements, function).whole()
        except _Unreadable:
            statements = [blocks[0]]
    return replace(body, statements=tuple(statements))


def _preprocessed(code: str) -> str:
    """The C without comments, and without the lines that a known `#if` leaves out."""
    kept: list[str] = []
    branches: list[bool] = []
    for line in _C_COMMENT.sub(lambda match: match[1] or " ", code).split("\n"):
        match = _CONDITIONAL.match(line)
        if not match:
            kept += [line] if all(branches) else []
        elif match[1] in ("else", "endif") and branches:
            branches[-1:] = [not branches[-1]] if match[1] == "else" else []
        elif (macro := re.sub(r"defined|[!()\s]", "", match[2])) in _MACROS:
            branches.append(_MACROS[macro] != (match[1] == "ifndef" or "!" in match[2]))
        else:
            raise _Unreadable
    if branches:
        raise _Unreadable
    return "\n".join(kept)


class _Reader:
    """Reads C statements. One may open in one VERBATIM block and close in another, around NMODL statements."""

    def __init__(self, statements: list[tree.Node], function: str | None) -> None:
        self.function = function
        self.pieces: list[Piece] = []
        self.declared: set[str] = set()
        for node in statements:
            if not isinstance(node, tree.Verbatim):
                self.pieces.append(("", node))
                continue
            tokens = _TOKEN.findall(_preprocessed(node.code))
            if match := _VECSTIM.fullmatch("".join(tokens)):
                names = (tree.Name(node.span, match[part]) for part in ("index", "time"))
                self.pieces.append(("", tree.Call(node.span, "%next_time", tuple(names))))
            else:
                self.pieces += [(token, node) for token in tokens]
        self.pieces.reverse()

    def whole(self) -> list[tree.Node]:
        return [node for _ in iter(lambda: bool(self.pieces), False) for node in self.statement()]

    def take(self, token: str) -> bool:
        found = bool(self.pieces) and self.pieces[-1][0] == token
        if found:
            self.pieces.pop()
        return found

    def until(self, closer: str) -> list[str]:
        tokens: list[str] = []
        while tokens.count("(") > tokens.count(")") or not self.take(closer):
            if not self.pieces or self.pieces[-1][0] in ("", "{", "}", "#") or len(tokens) > 500:
                raise _Unreadable
            tokens.append(self.pieces.pop()[0])
        return tokens

    def statement(self, depth: int = 0) -> list[tree.Node]:
        if not self.pieces or depth > 50:
            raise _Unreadable
        origin = self.pieces[-1][1]
        if self.take(""):
            return [origin]
        if self.take("{"):
            return [node for _ in iter(lambda: self.take("}"), True) for node in self.statement(depth + 1)]
        if self.take("if") and self.take("("):
            condition = _NULL.fullmatch("".join(self.until(")")))
            then = self.statement(depth + 1)
            otherwise = self.statement(depth + 1) if self.take("else") else []
            return _chosen(bool(condition[1]), then, otherwise, origin) if condition else [origin]
        return self.simple(self.until(";"), origin)

    def simple(self, tokens: list[str], origin: tree.Node) -> list[tree.Node]:
        span, text = origin.span, "".join(tokens)
        if _HARMLESS.fullmatch(text):
            return []
        if tokens[0] == "return":
            if not self.function:
                return [tree.Call(span, "%return", ())] if re.fullmatch(r"return\(?0?\.?\)?", text) else [origin]
            value = self.value(text.removeprefix("return"), span)
            result = [tree.Assign(span, tree.Name(span, self.function), value)] if value else [origin]
            return [*result, tree.Call(span, "%return", ())]
        declaration: list[tree.Node] = []
        if tokens[0] == "double" and tokens[1:] and tokens[1].isidentifier() and tokens[2:3] in ([], ["="]):
            self.declared.add(tokens[1])
            declaration = [tree.Local(span, (tree.Declaration(span, f"%{tokens[1]}", "LOCAL"),))]
            if len(tokens) == 2:
                return declaration
            text = text.removeprefix("double")
        name, _, source = text.partition("=")
        target, value = self.value(name, span), self.value(source, span)
        if isinstance(target, tree.Name) and value:
            return [*declaration, tree.Assign(span, target, value)]
        if re.fullmatch(r"_l\w+|\w+", name) and source.startswith("nrn_random_pick("):
            return [tree.Call(span, "%hoc_random", ())]
        return [origin]

    def value(self, text: str, span: Span) -> tree.Node | None:
        if re.fullmatch(_NUMBER, text):
            return tree.Number(span, float(text))
        if match := re.fullmatch(r"_ion_(\w+)", text):
            return tree.Call(span, "%ion", (tree.Name(span, match[1]),))
        if match := re.fullmatch(r"(?:_l)?([A-Za-z]\w*)", text):
            return tree.Name(span, f"%{text}" if text in self.declared else match[1])
        if (match := re.fullmatch(r"(\w+)\((?:\([\w*]+\))?_p_\w+\)", text)) and match[1] in _DRAWS:
            return tree.Call(span, f"%{_DRAWS[match[1]]}", ())
        if re.fullmatch(r"scop_random\(1?\)", text):
            return tree.Call(span, "scop_random", ())
        return None


def _chosen(holds: bool, then: list[tree.Node], otherwise: list[tree.Node], origin: tree.Node) -> list[tree.Node]:
    """The branch that runs with no hoc object attached, unless the other draws from a stream that we can supply."""
    taken, skipped = (then, otherwise) if holds else (otherwise, then)
    calls = {node.name for node in tree.walk(*skipped) if isinstance(node, tree.Call)}
    if any(name.startswith("%random_") for name in calls):
        return skipped
    if "%hoc_random" not in calls:
        return taken
    fallback = [node for node in tree.walk(*taken) if isinstance(node, tree.Call) and "rand" in node.name.lower()]
    return [tree.Call(origin.span, "%fallback_random" if fallback else "%hoc_random", ()), *taken]
