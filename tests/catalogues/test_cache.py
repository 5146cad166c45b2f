import itertools
import os
import subprocess
import sys
import time

import pytest

from ranvier.catalogues import cache

MADE = ({"answer": [4, 2]}, b"\n\0code\n")

FILL = """
from ranvier.catalogues import cache
for key in range(300):
    made = [key], bytes([key % 256]) * 20_000
    assert cache.remembered(key, lambda: made) == made
"""
WARM = """
import sys
from ranvier.catalogues.archive import load_catalogue
from ranvier.dslc.codegen.target import host
from ranvier.dslc.options import Options
mine = load_catalogue(sys.argv[1])
assert mine["leak"].state and mine._entry("leak").definition.compiled(Options(), host().width).library["states"]
assert not {"lark", "ranvier.dslc.frontend", "ranvier.dslc.codegen.mechanism"} & set(sys.modules)
"""


def never():
    pytest.fail("it should have been remembered")


def test_a_thing_is_made_once_for_each_key_and_compiler(empty_cache, monkeypatch):
    assert cache.remembered("a", lambda: MADE) == cache.remembered("a", never) == MADE
    assert cache.remembered("b", lambda: (1, b"")) == (1, b"")
    monkeypatch.setattr(cache, "fingerprint", lambda package: "edited")
    assert cache.remembered("a", lambda: (2, b"")) == (2, b"")


@pytest.mark.parametrize(
    "damage", [lambda d: b"", lambda d: d[:32], lambda d: d[:-1], lambda d: d.replace(b"4, ", b"5, ")]
)
def test_a_damaged_entry_is_made_again_and_mended(empty_cache, damage):
    cache.remembered("a", lambda: MADE)
    [path] = empty_cache.glob("*/*")
    path.write_bytes(damage(path.read_bytes()))
    assert cache.remembered("a", lambda: MADE) == cache.remembered("a", never) == MADE


def test_an_entry_under_another_name_is_not_believed(empty_cache):
    cache.remembered("a", lambda: MADE)
    cache.remembered("b", lambda: (1, b""))
    cache._path("b").write_bytes(cache._path("a").read_bytes())
    assert cache.remembered("b", lambda: (1, b"")) == (1, b"")


def test_a_read_only_cache_is_read_and_only_costs_time(empty_cache, monkeypatch):
    def refuse(*_):
        raise OSError(30, "Read-only file system")

    cache.remembered("old", lambda: MADE)
    os.utime(cache._path("old"), (0, 0))
    for name in ("replace", "mkdir", "utime"):  # Permissions would not bind a test that runs as root.
        monkeypatch.setattr(os, name, refuse)
    assert cache.remembered("old", never) == cache.remembered("new", lambda: MADE) == MADE
    assert len(list(empty_cache.glob("*/*"))) == 1


def test_a_file_in_the_place_of_the_cache_only_costs_time(empty_cache):
    empty_cache.write_text("mine")
    assert cache.remembered("a", lambda: MADE) == MADE
    assert empty_cache.read_text() == "mine"


def test_two_processes_fill_it_at_once(empty_cache):
    processes = [subprocess.Popen([sys.executable, "-c", FILL]) for _ in range(2)]
    assert [process.wait() for process in processes] == [0, 0]
    assert len(list(empty_cache.glob("*/*"))) == 300


def test_the_least_recently_used_entries_make_room_and_other_files_stay(empty_cache, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 256 * 25_000)
    used, unused, new = itertools.islice((key for key in itertools.count() if cache._path(key).parent.name == "00"), 3)
    for days, key in ((9, used), (5, unused)):
        cache.remembered(key, lambda: (0, bytes(10_000)))
        os.utime(cache._path(key), (time.time() - days * 86400,) * 2)
    (empty_cache / "00" / "notes.txt").write_bytes(bytes(100_000))
    cache.remembered(used, never)
    cache.remembered(new, lambda: (0, bytes(10_000)))
    assert [cache.holds(key) for key in (used, unused, new)] == [True, False, True]
    assert (empty_cache / "00" / "notes.txt").exists()


def test_a_loaded_catalogue_runs_the_code_of_its_build_without_the_compiler(empty_cache, leak, tmp_path):
    subprocess.run([sys.executable, "-m", "ranvier", "build-catalogue", tmp_path / "mine", leak], check=True)
    assert subprocess.run([sys.executable, "-c", WARM, tmp_path / "mine-catalogue.rvc"]).returncode == 0
