import json
import random
import zipfile
from pathlib import Path

import pytest

from ranvier.catalogues import archive
from ranvier.catalogues.archive import load_catalogue
from ranvier.catalogues.build import compile_all
from ranvier.dslc.diagnostics import ModelError

STORED = Path(__file__).parent.parent / "stored" / "version1-catalogue.rvc"


def written(path, members, packing=zipfile.ZIP_DEFLATED, **changes):
    listed = {name: {"source": name, "includes": {}} for name in members}
    manifest = {"format": "ranvier-catalogue", "version": 1, "name": "test", "mechanisms": listed} | changes
    with zipfile.ZipFile(path, "w", packing) as file:
        for name, text in {"manifest.json": json.dumps(manifest), **members}.items():
            file.writestr(name, text)
    return path


def test_a_file_of_version_1_opens():
    stored = load_catalogue(STORED)
    assert list(stored) == ["leak"]
    assert (stored["leak"].parameters["g"].default, stored["leak"].globals["e"].default) == (0.002, -65)
    assert "currents" in stored.implementation("leak")


def test_a_catalogue_carries_its_text_and_its_includes_and_is_reproducible(leak, tmp_path):
    leak.write_bytes((leak.read_text() + 'INCLUDE "../shared.inc" : µm').encode("latin-1"))
    (tmp_path / "shared.inc").write_text("PARAMETER { q = 8 }")
    for name in ("a", "b"):
        archive.save(tmp_path / f"{name}.rvc", "mine", compile_all([leak], lambda definition: None))
    (tmp_path / "shared.inc").unlink()
    assert (tmp_path / "a.rvc").read_bytes() == (tmp_path / "b.rvc").read_bytes()
    loaded = load_catalogue(str(tmp_path / "a.rvc"))
    assert loaded["leak"].globals["q"].default == 8
    assert loaded.source("leak").endswith("µm")


def test_the_name_of_arbors_library_finds_the_catalogue_beside_it(tmp_path):
    library = tmp_path / "my.own-catalogue.so"
    library.write_bytes(b"\x7fELF")
    with pytest.raises(FileNotFoundError, match=r"ranvier build-catalogue my\.own FOLDER"):
        load_catalogue(library)
    library.with_suffix(".rvc").write_bytes(STORED.read_bytes())
    assert list(load_catalogue(library)) == ["leak"]


def test_a_truncated_file_is_refused(tmp_path):
    data, path = STORED.read_bytes(), tmp_path / "cut.rvc"
    for length in range(len(data)):
        path.write_bytes(data[:length])
        with pytest.raises(ModelError, match=r"cut\.rvc is not a catalogue, or is damaged"):
            load_catalogue(path)


def test_a_changed_byte_is_refused_or_changes_nothing(tmp_path):
    data, path, choices = STORED.read_bytes(), tmp_path / "worn.rvc", random.Random(0)
    expected = load_catalogue(STORED)._entry("leak").definition.digest
    for k in range(len(data)):
        path.write_bytes(data[:k] + bytes([data[k] ^ choices.randrange(1, 256)]) + data[k + 1 :])
        try:
            loaded = load_catalogue(path)
        except ModelError:
            continue
        assert loaded._entry("leak").definition.digest == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "other"}, "is not a catalogue"),
        ({"version": 2}, "format version 2, and this release reads up to 1\n  help: upgrade"),
        ({"version": 0}, "damaged"),
        ({"version": "1"}, "damaged"),
        ({"mechanisms": []}, "damaged"),
        ({"mechanisms": {"a": {"source": "absent.mod", "includes": {}}}}, "damaged"),
    ],
)
def test_a_foreign_or_newer_manifest_is_refused(tmp_path, changes, message):
    with pytest.raises(ModelError, match=message):
        load_catalogue(written(tmp_path / "odd.rvc", {}, **changes))


def test_a_mod_file_or_a_folder_is_sent_to_build_catalogue(leak):
    for path, kind in ((leak, ModelError), (leak.parent, FileNotFoundError)):
        with pytest.raises(kind, match=r"ranvier\.build_catalogue"):
            load_catalogue(path)


def test_a_file_that_expands_without_measure_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "bomb.rvc"
    with pytest.raises(ModelError, match="expands to more than the limit"):
        load_catalogue(written(path, {"a": " " * 13_000_000}))
    with pytest.raises(ModelError, match="not packed with deflate"):
        load_catalogue(written(path, {"a": ""}, zipfile.ZIP_BZIP2))
    monkeypatch.setattr(archive, "MAX_EXPANDED_BYTES", 100_000)
    repeated = {f"m{k}": {"source": "a", "includes": {}} for k in range(200)}
    with pytest.raises(ModelError, match="limit of 100,000 bytes"):
        load_catalogue(written(path, {"a": " " * 1000}, mechanisms=repeated))


def test_include_reads_nothing_outside_the_catalogue(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("outside.inc").write_text("PARAMETER { q = 1 }")
    for asked in ("outside.inc", tmp_path / "outside.inc"):
        members = {"a": f'NEURON {{ SUFFIX a }}\nINCLUDE "{asked}"'}
        with pytest.raises(ModelError, match="there is no file"):
            load_catalogue(written(tmp_path / "a.rvc", members))["a"]
        listed = {"a": {"source": "a", "includes": {str(asked): str(asked)}}}
        with pytest.raises(ModelError, match="damaged"):
            load_catalogue(written(tmp_path / "a.rvc", members, mechanisms=listed))


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "mine.rvc"
    path.write_bytes(b"earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        archive.save(path, "mine", {})
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"earlier")]
