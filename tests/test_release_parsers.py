"""Seeded damage for the two readers of the workbench: any input gives a result or our own error."""

import json
import random
import warnings
from contextlib import suppress
from pathlib import Path

import ranvier as A

SAVED = (Path(__file__).parent / "stored" / "version1-model.json").read_text()


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def test_any_damage_to_a_saved_model_gives_a_model_or_our_error(tmp_path):
    draw, loaded = random.Random(1), 0
    for _ in range(400):
        parent, key = draw.choice(list(places(data := json.loads(SAVED))))
        parent[key] = draw.choice(
            [None, True, -1, 0, 2.5, 1e308, float("nan"), "", "cell", [], [1], [[]], {}, {"v": 1}]
        )
        if draw.random() < 0.2:
            del parent[key]
        (path := tmp_path / "damaged.json").write_text(json.dumps(data))
        with suppress(A.ModelError), warnings.catch_warnings(action="ignore"):
            model = A.load_model(path)
            model.save(path)
            assert A.load_model(path).checksum() == model.checksum()
            loaded += 1
    assert 10 < loaded < 390


def test_any_text_is_a_signal_or_gets_our_error():
    words = [
        "t",
        "t",
        "2",
        "0.5",
        "1e",
        "pi",
        "sin(",
        "f(",
        "(",
        ")",
        "+",
        "-",
        "*",
        "**",
        "/",
        "<",
        "&&",
        ",",
        " ",
        "}",
    ]
    draw, taken = random.Random(1), 0
    cell = A.Model().add_compartment("cell", area=100)
    for _ in range(200):
        with suppress(A.ModelError):
            cell.current_clamp("".join(draw.choices(words, k=draw.randint(0, 5))))
            taken += 1
    assert 5 < taken < 150
