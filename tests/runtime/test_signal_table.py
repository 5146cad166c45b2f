import math
import random
from contextlib import suppress

import numpy as np
import pytest

import ranvier as A
from ranvier import units as U

ROWS = "0,0\n10.5,0\n10.5,1250.25\n60,-20\n"
CLEAN = "time (ms),current (pA)\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def load(text, *arguments, **options):
        (path := tmp_path / "stimulus.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return A.load_table(path, *arguments, **options)

    return load


VARIANTS = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", "   "),
    "quoted decimal commas": "".join('"{}","{}"\n'.format(*line.split(";")) for line in GERMAN.splitlines()),
    "comma and space": CLEAN.replace(",", ", "),
    "trailing commas and empty rows": CLEAN.replace("\n", ",,\n,,,\n"),
    "title": "Cell 3, second sweep\nrate,10000\n\n" + CLEAN,
    "comments": "# made today\n" + CLEAN.replace("10.5,0\n", "10.5,0 # rest\n# the pulse\n"),
    "numpy's header": "# t_ms I_pA\n" + ROWS.replace(",", " "),
    "comments below the header": CLEAN.replace("\n", "\n# sweep,1\n# held at rest\n", 1),
    "comments below numpy's header": "# t_ms I_pA\n# sweep 1\n" + ROWS.replace(",", " "),
    "comments below a row of units": "time,current\nms,pA\n# sweep 1\n" + ROWS,
    "a rule below the header": "t (ms)  I (pA)\n------  ------\n" + ROWS.replace(",", "  "),
    "Markdown": "".join(f"|{line}|\n" for line in ["t (ms)|I (pA)", "---|--:", *ROWS.replace(",", "|").split()]),
    "a time in capitals": "TIME_MS,I_pA\n" + ROWS,
    "notes with spaces": CLEAN.replace("\n", ",a long note\n"),
    "row of units": "time,current\n(ms),(pA)\n" + ROWS,
    "row of units with a dash": "time,current (pA)\nms,-\n" + ROWS,
    "other brackets": "Zeit [ms],I\uff08pA\uff09\n" + ROWS,
    "slashes": "t/ms,I/pA\n" + ROWS,
    "row numbers": "".join(f"{k - 1 if k else ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "time last": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
    "column of notes": CLEAN.replace("\n", ",note\n"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("1250.25", "1.25025E+03"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_an_ordinary_variant_reads_as_the_clean_file(read, text):
    table = read(text)
    assert table.times.value_as(U.ms).tolist() == [0, 10.5, 10.5, 60]
    assert table.values.value_as(U.pA).tolist() == [0, 0, 1250.25, -20]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-20", "NaN"), ":5:1: error: `NaN` is not a number"),
        (CLEAN.replace("-20", "1e999"), ":5:1: error: a number here is too large"),
        (CLEAN.replace("-20", ""), ":5:1: error: this row has nothing in column 2"),
        (CLEAN.replace("-20", "#N/A"), ":5:1: error: `#N/A` is not a number"),
        (CLEAN.replace("\n0,", "\nO,"), ":2:1: error: `O` is not a number"),
        (CLEAN.replace("60", "6"), ":5:1: error: the time goes back from 10.5 to 6"),
        (CLEAN.replace("60", "10.5"), ":5:1: error: this is the third row"),
        (CLEAN.replace("1250.25", "1,250.25"), ":4:1: error: this row has 3 cells"),
        (CLEAN + "total,1230.25\n", ":6:1: error: `total` is not a number"),
        (CLEAN.replace("pA", "furlong"), ":1:1: error: the unit `furlong` is not known"),
        ("t;i\n0;1\n5;1,250\n", ":3:1: error: the comma in `1,250` could mark decimals or thousands"),
        ("t;i\n0,5;1\n5;1.250\n", ":2:1: error: `0,5` has a comma"),
        ("t,i\n0,5,1,5\n", ":1:1: error: this header has 2 cells, and the row below it 4"),
        ("current\n0,5\n1,5\n", ":2:1: error: this could be one number with a decimal comma"),
        ("Time (s) Injected current (pA)\n0 1\n", ":1:1: error: this header has 3 cells"),
        ("t (s),i\nms,pA\n0,1\n", ":2:1: error: these units are not those of the header"),
        ("t (mV),i\n0,1\n", ":1:1: error: the unit `mV` is not known as a time"),
        ("1.5\n2.5\n", ":1:1: error: a table needs a column of times and one of values"),
        ("time,current\n", ":1:1: error: found no row of numbers"),
        ("t,a,b\n0,1,2\n", "has 2 columns of values"),
        ("\n", "is empty"),
    ],
)
def test_what_is_faulty_or_ambiguous_is_refused_at_its_line(read, text, message):
    with pytest.raises(A.ModelError, match=message):
        read(text)


def test_options_settle_what_the_file_leaves_open(read):
    assert read("t;i\n0;1\n5;1,250\n", decimal=",").values.tolist() == [1, 1.25]
    assert read("t,V_m,b\n0,1,2\n", "V_m").values.tolist() == [1]
    assert read("0 1 2\n", 2, unit=U.mV).values.value_as(U.V).tolist() == [0.002]
    with pytest.raises(A.ModelError, match="the file's unit is pA, but `unit` is nA"):
        read(CLEAN, unit=U.nA)


def test_a_missing_cell_between_spaces_does_not_shift_the_next_into_its_place(read):
    with pytest.raises(A.ModelError, match=":3:1: error: this row has 2 cells, and the table 3"):
        read("t a b\n0 1 2\n1   3\n", "a")
    assert read("t a note\n0 1 rest\n1 3\n").values.tolist() == [1, 3]


@pytest.mark.parametrize("header", ["time (min),V_min", "time_min,V_min", "t,V_min\nmin,-"])
def test_times_may_be_in_minutes(read, header):
    table = read(f"{header}\n0,1\n1.5,2\n")
    assert (table.times.value_as(U.s).tolist(), table.name, table.values.tolist()) == ([0, 90], "V_min", [1, 2])


@pytest.mark.parametrize(
    ("above", "message"),
    [
        ("# time in s\n# a ramp of current", ":1:1: warning: `s` may be the unit of the times"),
        ("Zeit_s,I_pA", "`s` may be the unit of the times"),
        ("# a ramp\n# current in pA", ":2:1: warning: `pA` may be the unit of the values"),
        ("t/s,I/A", "`A` may be the unit of the values"),
        ("time,current_pa", "`pa` may be the unit of the values"),
        ("t (s),Current (pA) cell 3", "`pA` may be the unit of the values"),
        ("t,i\ns,pA\nsweep,one", ":2:1: warning: `(s|pA)` may be the unit"),
        ("t,i\nSeconds,picoamps", "`(Seconds|picoamps)` may be the unit"),
    ],
)
def test_a_unit_that_is_written_but_not_read_is_warned_of(read, above, message):
    with pytest.warns(A.ModelWarning, match=message):
        read(f"{above}\n0,1.5\n")
    assert read(f"{above}\n0,1.5\n", time_unit=U.s, unit=U.pA).values.value_as(U.pA).tolist() == [1.5]


@pytest.mark.parametrize("above", ["t,Na", "t,pool_A", "t,V_m", "# the cell's second sweep\nt,i"])
def test_a_name_is_not_taken_for_a_unit(read, above):
    assert read(f"{above}\n0,1.5\n").values.tolist() == [1.5]


def test_a_table_charges_a_membrane_by_its_integral(read):
    table = read("time (s),current (pA)\n0,100\n0.01,100\n0.01,0\n")  # 1 pC, on 100 pF
    model = A.Model()
    model.add_compartment("cell", area=1e4).current_clamp(table.values, times=table.times)
    model.run(12)
    assert model.cell.v == pytest.approx(-65 + 10, rel=1e-9)
    assert A.i_clamp(table.envelope).envelope == [(0, 0.1), (10, 0.1), (10, 0)]


def test_a_table_drives_a_pool_in_the_models_units(read):
    table = read("time (ms),Ca (µM)\n0,0\n2000,4\n")
    model = A.chemistry.Model()
    model.add_compartment("spine", 1e-18)
    model.add_pool("Ca", buffered=True)
    model.add_table("Ca", table.times, table.values)
    assert model.run(2, 3)["Ca"] == pytest.approx([0, 2e-3, 4e-3])


def test_printing_then_parsing_gives_the_same_numbers(read):
    draw = np.random.default_rng(1)
    for delimiter, mark in [(",", "."), (";", ","), ("\t", ","), (" ", ".")]:
        rows = np.column_stack([draw.random(50).cumsum(), draw.normal(size=50) * 10.0 ** draw.integers(-30, 30, 50)])
        table = read("\n".join(delimiter.join(repr(x).replace(".", mark) for x in row) for row in rows.tolist()))
        assert np.column_stack([table.times, table.values]).tolist() == rows.tolist()


@pytest.mark.filterwarnings("ignore::ranvier.ModelWarning")
def test_any_damage_gives_finite_numbers_or_our_error(read):
    draw, loaded = random.Random(1), 0
    for _ in range(600):
        text = list(draw.choice([one for one in VARIANTS.values() if isinstance(one, str)]))
        for _ in range(draw.randint(1, 4)):
            place = draw.randrange(len(text))
            text[place : place + draw.randint(0, 3)] = draw.choice("0123.,;\t\n\"'#e-()[]_ |x\0")
        with suppress(A.ModelError):
            table = read("".join(text))
            assert all(math.isfinite(getattr(x, "value", x)) for point in table.envelope for x in point)
            loaded += 1
    assert 50 < loaded < 550
