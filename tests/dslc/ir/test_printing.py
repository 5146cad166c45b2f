from ranvier.dslc.ir.control import LoopParts, Site, carried_values, effect, loop, results
from ranvier.dslc.ir.expr import ZERO, var
from ranvier.dslc.ir.functions import call
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel, instance, membrane
from ranvier.dslc.ir.printing import kernel_text

M = var(instance("m"))


def test_a_shared_part_gets_a_line_and_a_number_keeps_every_digit():
    rate = call("exp", -VOLTAGE / 18)
    kernel = Kernel({M.value: rate * (1 - M)}, {membrane("current"): rate + (0.1 + 0.2)})
    lines = ["$0 = exp(-(v / 18))", "m <- $0 * (1 - m)", "current += $0 + 0.30000000000000004"]
    assert kernel_text(kernel).splitlines() == lines


def test_loops_are_numbered_from_zero_and_faults_name_no_file():
    [count] = carried = carried_values(1)
    [rounds] = results(loop(LoopParts(carried, [ZERO], count < M, [count + 1], [])), 1)
    fault = effect(Site("fault", "some folder/a.mod:3:5: error: too many\n    3 | x"), rounds > 9)
    assert kernel_text(Kernel(effects=(fault,))) == (
        "if 9 < while (loop0.0 < m) { loop0.0 from 0 to (loop0.0 + 1) }[0]: fault('too many')"
    )
