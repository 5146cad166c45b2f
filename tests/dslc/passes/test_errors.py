"""A faulty file gets a message that names the cause and underlines the place, here marked «so»."""

import pytest

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.frontend import translate

HEAD = "NEURON { SUFFIX s  RANGE gbar }\nPARAMETER { gbar = 1 }  STATE { x y }  ASSIGNED { v a[2] }\n"
SOLVED = "BREAKPOINT { SOLVE k METHOD sparse }\n"

FAULTS = [
    ("INITIAL { x = 1«;» }", "statements need no `;`"),
    ("«#» note", "a comment starts with `:`"),
    ("INITIAL «{» x = 1", "never closed"),
    ("«COMMENT» and so on", "close it with ENDCOMMENT"),
    ("«BREAKPIONT» { }", "did you mean `BREAKPOINT`"),
    ("INITIAL { x = 1 + «}»", "expected"),
    ("INITIAL { x = «gbr» }", "did you mean `gbar`"),
    ("INITIAL { x = «epx(1)» }", "did you mean `exp`"),
    ("INITIAL { x = «exp(1, 2)» }", "takes 1 argument"),
    ("INITIAL { x = «a» }", "is an array"),
    ("INITIAL { x = «a»[2] }", "has no element 2"),
    ("INITIAL { «y»[0] = 1 }", "is not an array"),
    ("INITIAL { «celsius» = 1 }", "belongs to the simulator"),
    ("CONSTANT { c = 1 }  INITIAL { «c» = 2 }", "cannot be assigned"),
    ("PARAMETER { «gbar» = 2 }", "declared twice"),
    ("PROCEDURE f() { }  PROCEDURE «f»() { }", "defined twice"),
    ("ASSIGNED { b[«N»] }", "not DEFINEd"),
    ("UNITS { «F = (faraday) (volt)» }", "cannot be expressed in"),
    ("UNITS { «F = (farraday) (coul)» }", "not a known unit"),
    ("NEURON { USEION k READ «ena» }", "not a quantity of the ion k"),
    ("NEURON { EXTERNAL «other» }", "POINTER other"),
    ("«NET_RECEIVE»(w) { }", "make it a POINT_PROCESS"),
    ("INITIAL { «net_send(1, 1)» }", "needs a NET_RECEIVE"),
    ("BREAKPOINT { SOLVE «nothing» }", "no block `nothing`"),
    ("BREAKPOINT { SOLVE d METHOD «cnexpp» }  DERIVATIVE d { x' = 1 }", "did you mean `cnexp`"),
    (SOLVED + "DERIVATIVE k { «gbar»' = 1 }", "not a STATE"),
    (SOLVED + "DERIVATIVE k { «x''» = 1 }", "only first derivatives"),
    (SOLVED + "DERIVATIVE k { «~ x <-> y (1, 2»)}", "a reaction cannot stand in DERIVATIVE"),
    (SOLVED + "KINETIC k { «x' = 1» }", "cannot stand in KINETIC"),
    (SOLVED + "KINETIC k { ~ x -> y (1)  if (v > 0) { CONSERVE «x + y = 1» } }", "cannot depend on a condition"),
    (SOLVED + "KINETIC k { «LONGITUDINAL_DIFFUSION v { x }»  ~ x << (1) }", "cannot depend on `v`"),
    ("INITIAL { SOLVE l }  LINEAR «l» { ~ x + y = 1 }", "1 equations for 2 states"),
    ("INITIAL { SOLVE l }  LINEAR «l» { ~ x*x = 1 }", "make it a NONLINEAR block"),
    ("WHITE_NOISE { W }  INITIAL { x = «W» }", "METHOD stochastic"),
    ('INCLUDE «"gone.inc"»', "gone.inc"),
    ("«AFTER STEP» { x = 1 }", "no AFTER STEP block"),
    ("«BEFORE SOLVE» { x = 1 }", "choose from BEFORE INITIAL"),
    ("ASSIGNED { «b» = 3 }", "set it in INITIAL"),
    ("FUNCTION f(b, «b») { f = b }", "two arguments called `b`"),
    ("NEURON { NONSPECIFIC_CURRENT «a» }", "another meaning"),
    ("NEURON { NONSPECIFIC_CURRENT «i» }  FUNCTION i() { i = 1 }", "another meaning"),
    ("NEURON { USEION k READ ik  NONSPECIFIC_CURRENT «ik» }", "another meaning"),
    ("NEURON { USEION k READ ek  POINTER «ek» }", "another meaning"),
    ("INITIAL { SOLVE l }  LINEAR «l» { LOCAL b  b = x  ~ x + y = 1  ~ b = 2 }", "equation 2 of `l` names no unknown"),
    ("NEURON { TYPE one  TYPE «two» }", "has one TYPE"),
    ("NEURON { TYPE one OUTPUT «gbr» }", "did you mean `gbar`"),
    ("NEURON { CONTROL «x» }", "another meaning"),
    ("NEURON { COLLECT total FROM one }  INITIAL { «total» = 1 }", "cannot be assigned"),
]


@pytest.mark.parametrize(("marked", "words"), FAULTS)
def test_a_fault_is_named_and_underlined(marked, words):
    before, rest = (HEAD + marked).split("«")
    culprit, after = rest.split("»")
    with pytest.raises(ModelError) as caught:
        translate(Source("s.mod", before + culprit + after))
    first, _, carets, *_ = str(caught.value).splitlines()
    line, column = before.count("\n") + 1, len(before.rpartition("\n")[2]) + 1
    assert first.startswith(f"s.mod:{line}:{column}: error: ")
    assert carets.count("^") == len(culprit)
    assert words in str(caught.value)


@pytest.mark.parametrize("name", ["w", "limit"])
def test_a_watch_cannot_name_what_ends_with_the_event(name):
    text = "NEURON { POINT_PROCESS s }  ASSIGNED { w limit }"
    with pytest.raises(ModelError, match=f"`{name}` does not exist"):
        translate(Source("s.mod", text + f"NET_RECEIVE(w) {{ LOCAL limit  limit = 1  WATCH (v > {name}) 2 }}"))


def test_a_file_of_comments_holds_no_mechanism():
    with pytest.raises(ModelError, match="holds no mechanism"):
        translate(Source("s.mod", ": nothing\n"))
