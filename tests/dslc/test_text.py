import gzip
import io
import pickle

import pytest

from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.dslc.text import decode, read_source

TEXT = "TITLE 3 µm … é\nNEURON { SUFFIX a }\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_usual_encoding_and_line_end_gives_the_same_text(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding), "a").text == TEXT


def test_paths_and_open_files_are_read_whole_or_refused(tmp_path):
    (tmp_path / "a é.mod").write_text(TEXT, "utf-8")
    for given in (lambda: tmp_path / "a é.mod", lambda: io.StringIO(TEXT), lambda: io.BytesIO(TEXT.encode())):
        assert read_source(given()).text == TEXT
        with pytest.raises(ModelError, match="larger than the limit of 10 bytes"):
            read_source(given(), 10)


def test_what_is_not_text_is_named():
    with pytest.raises(ModelError, match="is a gzip file"):
        decode(gzip.compress(b"1 1 0 0 0 1 -1"), "cell.swc.gz")
    with pytest.raises(ModelError, match="not valid utf-16"):
        decode(TEXT.encode("utf-16")[:-1], "a")
    with pytest.raises(ModelError, match="is not utf-8 text"):
        read_source(io.TextIOWrapper(io.BytesIO(TEXT.encode("cp1252")), "utf-8"))


def test_an_error_underlines_its_place_and_survives_pickling():
    error = ModelError("wrong", Span(Source("a.mod", "first\n\tx = ninf + 1\n"), 11, 15), "mend it")
    lines = ["a.mod:2:6: error: wrong", "    2 |  x = ninf + 1", "      |      ^^^^", "  help: mend it"]
    assert str(error).splitlines() == str(pickle.loads(pickle.dumps(error))).splitlines() == lines
