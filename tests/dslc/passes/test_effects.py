"""Reads, writes and events happen in written order, and as often as they are written. Values are worked out by hand."""

import math

import numpy as np
import pytest
from neuron_files import rig
from neuron_files.rig import at

import ranvier as A

HEAD = "NEURON { POINT_PROCESS s }  PARAMETER { k = 0.5 }  STATE { x y }  ASSIGNED { v total }  "


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("x = x + last  last = 5", 5),
        ("x = x + exp(last - t)  last = t", math.exp(-1) + math.exp(-2)),
        ("x = x + w  w = 7", 3 + 7),
        ("if (last > 0) { x = x + 1 }  last = 1", 1),
    ],
)
def test_an_argument_is_read_before_it_is_replaced(body, value):
    assert at(HEAD + f"NET_RECEIVE(w, last) {{ {body} }}", "x", 4, inputs=[(3, [1, 3])]) == pytest.approx([value])


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("FOR_NETCONS(u, b) { x = x + b  b = 0 }", 3 + 9),
        ("FOR_NETCONS(u, b) { x = x + b }  FOR_NETCONS(u, b) { b = 0 }", 3 + 9),
        ("FOR_NETCONS(u, b) { b = b + 1 }  FOR_NETCONS(u, b) { x = x + b }", 4 + 10),
        ("x = a  a = 5  FOR_NETCONS(u, b) { b = 0 }", 9),
        ("FOR_NETCONS(u, b) { b = 1  x = x + a }", 9 + 1),
        ("FOR_NETCONS(u, b) { a = 2  x = x + b }", 3 + 2),
        ("FOR_NETCONS(u, b) { a = 2 }  x = a", 2),
        ("FOR_NETCONS(u, b) { b = b + 1  FOR_NETCONS(r, c) { x = x + c } }", (4 + 9) + (4 + 10)),
    ],
)
def test_for_netcons_reads_and_writes_in_turn(body, value):
    text = HEAD + f"NET_RECEIVE(w, a) {{ if (t < 2) {{ a = w }} else {{ {body} }} }}"
    assert at(text, "x", 4, inputs=[(3, [1]), (9, [1, 3])]) == [value]


@pytest.mark.parametrize("probed", ["x", "x total"])
def test_a_probe_does_not_make_a_loop_run_again(probed):
    text = (
        HEAD + "NET_RECEIVE(w, a) { x = x + a  total = 0  FOR_NETCONS(u, b) { b = b*exp(k)/2 + 1  total = total + b } }"
    )
    gain = math.exp(0.5) / 2
    expected = [1 + (gain + 1), 2 * (gain * (gain + 1) + 1)]
    assert at(text, probed, 4, inputs=[(1, [1, 3]), (1, [2])]) == pytest.approx(expected[: len(probed.split())])


def test_a_loop_that_a_current_needs_prints_once(capsys):
    body = 'LOCAL n  n = 0  WHILE (n < 2*k*v*v*k/4225) { n = n + 1  printf("round ") }  i = k*n*v*k*0'
    at(HEAD + f"NEURON {{ NONSPECIFIC_CURRENT i }}  BREAKPOINT {{ if (t > 0) {{ {body} }} else {{ i = 0 }} }}", "x")
    assert capsys.readouterr().out == "round "


def test_instances_that_sum_their_connections_are_not_merged():
    assert not rig.build(HEAD + "NET_RECEIVE(w) { FOR_NETCONS(u) { x = x + u } }")["s"].linear


@pytest.mark.parametrize("read", ["p", "q"])
def test_a_pointer_is_read_before_its_place_is_written(read):
    text = HEAD + f"NEURON {{ POINTER p, q }}  AFTER SOLVE {{ x = {read}  y = q  p = t }}"
    catalogue = rig.build(text)
    catalogue.extend(rig.build("NEURON { SUFFIX store }  STATE { z }"))
    mechanism = A.mechanism("s").bind("p", "store.z").bind("q", "store.z")
    decor = A.decor().paint("(all)", A.density("store"))
    found = rig.record(rig.properties(catalogue), decor, mechanism, True, ["x"], [1, 2, 3], 1)
    np.testing.assert_array_equal(found["x"], [0, 1, 2])


@pytest.mark.parametrize(
    ("sends", "count"),
    [
        ("net_send(1, 1)  net_send(1, 1)", 2),
        ("FROM n = 1 TO 3 { net_send(1, 1) }", 3),
        ("FROM n = 1 TO 40 { net_send(1, 1) }", 40),
        ("FROM n = 1 TO w { net_send(1, 1)  net_send(1, 1) }", 10),
    ],
)
def test_equal_self_events_all_arrive(sends, count):
    text = HEAD + f"NET_RECEIVE(w) {{ if (flag == 0) {{ {sends} }} else {{ x = x + 1 }} }}"
    assert at(text, "x", 3, inputs=[(5, [1])]) == [count]


def test_the_last_of_three_moves_counts():
    text = HEAD + "INITIAL { net_send(9, 1) }"
    text += "NET_RECEIVE(w) { if (flag == 0) { net_move(2)  net_move(3)  net_move(2) } else { x = t } }"
    assert at(text, "x", 4, inputs=[(1, [1])]) == [2]


def test_the_same_text_is_printed_each_time(capsys):
    at(HEAD + 'INITIAL { printf("a")  printf("-")  printf("b")  printf("-") }', "x")
    assert capsys.readouterr().out == "a-b-"
