"""What test_mpi.py has each rank do: `on_ranks.py FOLDER SCENE...`. Each rank writes down what came of each scene."""

import os
import pickle
import signal
import sys
from pathlib import Path

from mixed_network import CABLES, Recipe, mixed, recording, results, run
from mpi4py import MPI

import ranvier as A
from ranvier import units as U

FOLDER, CONTEXT = Path(sys.argv[1]), A.context(mpi=MPI.COMM_WORLD, threads=1 + MPI.COMM_WORLD.rank % 2)
LAST = CONTEXT.rank == CONTEXT.ranks - 1


def whole():
    recipe, built = mixed(), []
    recipe.cell_description = lambda gid: built.append(gid) or recipe.cells[gid]
    return results(run(recording(recipe, CONTEXT), 60)), built


def dealt_and_local():
    sim = recording(mixed(), CONTEXT, balance=A.round_robin_load_balance)
    sim.record(A.spike_recording.local)
    return results(run(sim, 7, 30, 60))


def on_arbors_grid():
    return results(run(recording(mixed(cnexp="pade"), CONTEXT), 20))


def one_cell():
    sim = A.simulation(Recipe([A.spike_source_cell("out", A.regular_schedule(10 * U.ms))]), CONTEXT)
    sim.record(A.spike_recording.all)
    run(sim, 15).save_checkpoint(FOLDER / "one.rvk")
    sim.load_checkpoint(FOLDER / "one.rvk")
    return run(sim, 35).spikes()["time"].tolist()


def checkpoints():
    run(recording(mixed(), CONTEXT), 20).save_checkpoint(FOLDER / "of ranks.rvk")
    sim = recording(mixed(), CONTEXT, balance=A.round_robin_load_balance)
    sim.load_checkpoint(FOLDER / "of one.rvk")
    return results(run(sim, 60))


def changed():
    sim = run(recording(mixed(), CONTEXT), 10)
    sim.set(None, "pas/e=-65.e", -60)
    sim.set(7, "hh.gkbar", 0.02)
    sim.set_weights(CABLES, 10)
    run(sim, 20).update(mixed(shift=1, delay=2))
    return results(run(sim, 40))


def unwritable():
    recording(mixed(), CONTEXT).save_checkpoint(FOLDER / "missing" / "a.rvk")


def failing(method):
    recipe = mixed()
    if LAST:
        setattr(recipe, method, lambda gid: 1 / 0)
    recording(recipe, CONTEXT)


def bad_description():
    failing("cell_description")


def bad_kind():
    failing("cell_kind")


def bad_connections():
    failing("connections_on")


def not_finite():
    sim = run(recording(mixed(), CONTEXT), 5)
    sim.set(7, "hh.m", 1e200)
    run(sim, 60)


def different_ends():
    run(recording(mixed(), CONTEXT), 5 + LAST)


def interrupted():
    sim = recording(mixed(), CONTEXT)
    sent = []

    def interrupt(time):
        if LAST and time > 10 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    sim._stepper.on_progress = interrupt
    try:
        run(sim, 60)
    except KeyboardInterrupt:
        return sim.time, results(run(sim, 60))
    return None


if sys.argv[2] == "dies":
    sim = run(recording(mixed(), CONTEXT), 5)
    if LAST:
        raise ValueError("in the user's own code")
    run(sim, 10)

outcomes = {}
for scene in sys.argv[2:]:
    try:
        outcomes[scene] = globals()[scene]()
    except Exception as error:
        outcomes[scene] = f"{type(error).__name__}: {error}"
(FOLDER / f"{CONTEXT.rank}.pickle").write_bytes(pickle.dumps(outcomes))
