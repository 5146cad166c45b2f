import numpy as np
import pytest

from ranvier.runtime.engine.connections import Connections, target_numbers
from ranvier.runtime.engine.faults import SimulationError
from ranvier.runtime.engine.group import NO_SPIKES
from ranvier.runtime.engine.model import Cell, Instances
from ranvier.runtime.engine.records import SPIKE

FIRST = np.zeros(1, np.int64)


def point(bench, body, kind="ARTIFICIAL_CELL", count=1):
    entry = bench.entry(f"NEURON {{ {kind} it }}\nSTATE {{ seen }}\n{body}")
    part = Instances("it", entry, np.zeros(count, np.int64), sources=np.arange(count))
    return bench.run(Cell(FIRST - 1, {"area": 1.0, "capacitance": 1.0}, [part]), 0, dt=1.0)[0]


def send(group, times, instances=0, weights=0.0, steps=100):
    """One event on each of as many connections."""
    count = len(times)
    targets = target_numbers(group.contents, 0, "it")[np.full(count, instances)]
    group.connect(Connections(np.full(count, 7), targets, np.full(count, weights), np.array(times, float)))
    return group.advance(0.0, 0, steps, 1.0, 1.0, np.array([(7, 0.0)], SPIKE.dtype))


def test_thousands_of_events_arrive_in_order_of_time(bench):
    rng = np.random.default_rng(0)
    times, instances = rng.uniform(0, 99, 20_000), rng.integers(13, size=20_000)
    spikes = send(point(bench, "NET_RECEIVE(w) { net_event(t) }", count=13), times, instances)
    assert np.array_equal(spikes["time"], np.sort(times))
    assert np.array_equal(spikes["source"], instances[np.argsort(times)])


def test_events_of_one_time_come_in_the_order_of_their_connections(bench):
    group = point(bench, "NET_RECEIVE(w) { seen = 10*seen + w }")
    send(group, [3.5] * 6, weights=[3, 1, 4, 1, 5, 9])
    assert bench.read(group, "it.seen") == 314159


def test_a_late_self_event_waits_for_the_next_step_unless_a_later_event_needs_it(bench):
    body = "INITIAL { net_send(0.7, 1) }\nNET_RECEIVE(w) { seen = 10*seen + flag + 2*(flag == 0) }"
    alone, overtaken = point(bench, body, "POINT_PROCESS"), point(bench, body, "POINT_PROCESS")
    send(alone, [0.6], steps=1)
    send(overtaken, [0.9], steps=1)
    assert (bench.read(alone, "it.seen"), bench.read(overtaken, "it.seen")) == (2, 12)
    alone.advance(0.0, 1, 2, 1.0, 1.0, NO_SPIKES)
    assert bench.read(alone, "it.seen") == 21


def test_moving_self_events_keeps_the_queue_in_order(bench):
    body = "INITIAL { net_send(50, 1) }\nNET_RECEIVE(w) { if (flag == 0) { net_move(w) } else { net_event(t) } }"
    rng = np.random.default_rng(1)
    moved = rng.uniform(20, 99, 200)
    spikes = send(point(bench, body, count=200), rng.uniform(0, 19, 200), np.arange(200), moved)
    assert np.array_equal(spikes["time"], np.sort(moved))


@pytest.mark.parametrize(
    ("receive", "message"),
    [("net_send(0, 1)", "sent itself over 5,000,000 events"), ("net_move(9)", "no self-event under way")],
)
def test_a_misuse_of_self_events_stops_the_run(bench, receive, message):
    with pytest.raises(SimulationError, match=f"at t = 2 ms, `it` on cell 0.*{message}"):
        send(point(bench, f"NET_RECEIVE(w) {{ {receive} }}"), [2.5])


def test_a_group_picks_its_own_sources_out_of_many_spikes(bench):
    group = point(bench, "NET_RECEIVE(w) { net_event(t) }")
    own = np.array([0, 17, 40, 99])
    group.connect(Connections(own, np.repeat(target_numbers(group.contents, 0, "it"), 4), np.zeros(4), np.ones(4)))
    rng = np.random.default_rng(2)
    spikes = np.array(list(zip(np.sort(rng.integers(100, size=900)), rng.uniform(0, 1, 900), strict=True)), SPIKE.dtype)
    emitted = group.advance(0.0, 0, 3, 1.0, 1.0, spikes)
    assert np.array_equal(emitted["time"], np.sort(spikes["time"][np.isin(spikes["source"], own)]) + 1)
