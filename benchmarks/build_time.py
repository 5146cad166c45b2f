"""Time `ranvier build-catalogue` on our bbp files, with an empty cache, against `arbor-build-catalogue` on Arbor's.

    python benchmarks/build_time.py ARBOR_CHECKOUT/mechanisms/bbp

Both are timed as commands, start-up included. Arbor's needs `pip install arbor==0.12.2`, CMake and a C++ compiler.
"""

import argparse
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

OURS = Path(__file__).resolve().parent.parent / "mechanisms" / "bbp"
TARGET = 15


def timed(program: str, folder: Path) -> tuple[float, float]:
    """The elapsed and the CPU seconds of one build, in an empty folder with an empty cache."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if not (found := shutil.which(program, path=search)):
        sys.exit(f"{program} is not installed")
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"PATH": search, "RANVIER_CACHE": str(Path(scratch, "cache"))}
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        run = subprocess.run([found, "timed", folder], cwd=scratch, env=environment, capture_output=True, text=True)
        elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        if run.returncode or not list(Path(scratch).glob("timed-catalogue.*")):
            sys.exit(f"{program} failed:\n{run.stdout}{run.stderr}")
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("arbor_files", type=Path, help="the folder of Arbor's twelve bbp .mod files")
    parser.add_argument("--repeats", type=int, default=5, help="builds of ours to take the median of")
    arguments = parser.parse_args()
    runs = [timed("ranvier-build-catalogue", OURS) for _ in range(arguments.repeats)]
    ours = [statistics.median(column) for column in zip(*runs, strict=True)]
    theirs = timed("arbor-build-catalogue", arguments.arbor_files.resolve())
    print(f"{'':24}{'elapsed':>10}{'CPU':>10}")
    for name, (elapsed, cpu) in (("arbor-build-catalogue", theirs), ("ranvier build-catalogue", ours)):
        print(f"{name:24}{elapsed:8.2f} s{cpu:8.2f} s")
    print(f"{'ratio':24}{theirs[0] / ours[0]:10.1f}{theirs[1] / ours[1]:10.1f}    (target: {TARGET}, elapsed)")


if __name__ == "__main__":
    main()
