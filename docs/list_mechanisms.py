"""Write docs/mechanisms.md from the .mod files: `python docs/list_mechanisms.py`."""

import re
from collections.abc import Mapping
from pathlib import Path

from ranvier import mechanisms
from ranvier.catalogues.builtin import entries
from ranvier.catalogues.entry import Entry
from ranvier.catalogues.info import mechanism_info
from ranvier.dslc.ir.mechanism import Field

PAGE = Path(__file__).with_name("mechanisms.md")
CATALOGUES = ("default", "allen", "bbp", "stochastic", "neuron")
INTERNAL = ("engine",)
_REFERENCE = "Reference: "
_DIFFERENCES = ("Differs from Arbor: ", "Kept from Arbor: ")

_INTRODUCTION = """\
# Mechanisms

<!-- Written by docs/list_mechanisms.py from the .mod files. Edit those, and run it again. -->

Five catalogues hold the mechanisms that Arbor and NEURON have built in, under the same names and parameters:
`ranvier.default_catalogue()`, `allen_catalogue()`, `bbp_catalogue()`, `stochastic_catalogue()` and
`neuron_catalogue()`. The other families are the component library, whose members are named like `liu.NaV`.

A parameter in *italics* is global: set it by derivation, as in `pas/e=-80`. Steady states, time constants and rates
(`m_inf`, `m_tau`, `m_alpha`) can be probed as states are. Each file in `mechanisms/` explains its parameters.

In the library:

- A channel has a conductance `gbar` and its own reversal potential `e`. Its gates start at their steady state.
- Calcium channels use the ion's `eca` instead. A calcium pool of the library sets it; without one, set it on the cell.
- `gbar` is 0 where the paper has no single value for it.
- A synapse has a conductance `gmax`. In one of the gap junction kind, `v_peer` is the presynaptic voltage.
"""

_SOURCES = """\
## What the equations were checked against

| Family | Checked against |
|---|---|
| `default`, `allen`, `bbp`, `stochastic` | Arbor 0.12.2, its sources and its results |
| `neuron` | NEURON 9's results |
| `liu` | The paper for the pool, the leak and the sensors' constants; ModelDB 93321 and xolotl for the rest |
| `hill`, `pospischil` | The authors' programs, ModelDB 19698 and 123623 |
| `synapses.AMPA`, `NMDA`, `GABAA`, `GABAB`; `calcium.Shell` | The authors' programs, ModelDB 18198 and 123623 |
| `traub_miles` | ModelDB 123623 for the rates; no source for the defaults |
| `prinz`, `turrigiano`, `synapses.Graded` | xolotl alone |
| `soto_trevino` | xolotl and a third party's program; no source for the exponent of `ACurrentPD` |
| `connor_stevens`, `morris_lecar`, `wang_buzsaki` | Third parties' programs for channel rates; no other source |
| `izhikevich`, `noise`, `calcium.Sensor`, `synapses.TsodyksMarkram` | No source |

"No source" marks standard equations that a language model wrote from memory. Apart from Liu et al., the cited papers
themselves were not consulted. Where xolotl's `turrigiano` files give negative time constants (`Ca1`, `Ca2`) or a
potassium current that reverses at -20 mV (`ASlow`), ours have the sigmoid and the -80 mV of their sister currents.
"""


def _header(entry: Entry) -> tuple[str, list[str], list[str]]:
    """The title, the references and the other paragraphs of the comment that opens a file."""
    title, *comment = entry.definition.source.text.split("\n\n")[0].splitlines()
    text = "\n".join(line.removeprefix(":").strip() for line in comment)
    paragraphs = [" ".join(part.split()) for part in re.split(rf"\n\n|\n(?={_REFERENCE})", text) if part.strip()]
    references = [part.removeprefix(_REFERENCE) for part in paragraphs if part.startswith(_REFERENCE)]
    return title.removeprefix("TITLE "), references, [part for part in paragraphs if not part.startswith(_REFERENCE)]


def _parameters(fields: Mapping[str, Field], mark: str) -> list[str]:
    return [f"{mark}`{name}`{mark} {field.default:.7g} {field.units}".strip() for name, field in fields.items()]


def _prose(text: str) -> str:
    return text.replace("*", r"\*").replace("|", r"\|")


def _section(folder: str) -> str:
    rows = ["| Name | Kind | Description | Parameters | References |", "|---|---|---|---|---|"]
    cited: list[str] = []
    notes: dict[str, list[str]] = {}
    for name, entry in entries(folder).items():
        title, references, paragraphs = _header(entry)
        cited += [reference for reference in references if reference not in cited]
        described = entry.description
        cells = [
            f"`{name}`" if folder in CATALOGUES else f"`{folder}.{name}`",
            mechanism_info(described).kind.removesuffix(" mechanism kind"),
            _prose(title),
            ", ".join(_parameters(described.parameters, "") + _parameters(described.globals, "*")),
            ", ".join(str(cited.index(reference) + 1) for reference in references),
        ]
        rows.append(f"| {' | '.join(cells)} |")
        for paragraph in paragraphs:
            if not paragraph.startswith(_DIFFERENCES):
                notes.setdefault(paragraph, []).append(name)
    numbered = [f"{number}. {reference}" for number, reference in enumerate(cited, 1)]
    parts = [[f"## {folder}"], rows, _bullets(notes), numbered]
    return "\n\n".join("\n".join(part) for part in parts if part) + "\n"


def _bullets(notes: Mapping[str, list[str]]) -> list[str]:
    return [f"- {', '.join(f'`{name}`' for name in names)}: {_prose(note)}" for note, names in notes.items()]


def _differences(heading: str, prefix: str) -> str:
    notes: dict[str, list[str]] = {}
    for folder in CATALOGUES:
        for name, entry in entries(folder).items():
            for paragraph in _header(entry)[2]:
                if paragraph.startswith(prefix):
                    label = name if folder == "default" else f"{folder}.{name}"
                    notes.setdefault(paragraph.removeprefix(prefix), []).append(label)
    return "\n".join([f"## {heading}", "", *_bullets(notes), ""])


def page() -> str:
    folders = {path.parent.name for path in Path(mechanisms.__file__).parent.glob("*/*.mod")}
    library = sorted(folders.difference(CATALOGUES, INTERNAL))
    differences = map(_differences, ("Differences from Arbor", "Oddities kept from Arbor"), _DIFFERENCES)
    return "\n".join([_INTRODUCTION, *differences, *map(_section, (*CATALOGUES, *library)), _SOURCES])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
