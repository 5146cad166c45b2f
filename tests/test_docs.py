"""Every page's code runs, from top to bottom in a folder that has only `mod`, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")


def script(page):
    """A `python` block is itself; an `sh` block that only uses the `ranvier` command is run by the shell."""
    parts = []
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            parts.append(code)
        elif language == "sh" and all(line.startswith("ranvier ") for line in code.splitlines()):
            parts.append(f"__import__('subprocess').run('set -e\\n' + {code!r}, shell=True, check=True)\n")
    return "\n".join(parts)


@pytest.mark.parametrize("page", [page for page in PAGES if script(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(script(page))
    shutil.copytree(ROOT / "examples" / "mechanisms", tmp_path / "mod")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text()))
    assert [file for file, _ in links if not (page.parent / file).exists()] == []
    assert [(file, part) for file, part in links if part and part not in anchors(page.parent / (file or page))] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_first_example_fires_and_draws(tmp_path):
    done = subprocess.run(
        [sys.executable, ROOT / "examples/quickstart.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout.split()[0]) > 5 and (tmp_path / "quickstart.png").exists()
