"""Runs clang-tidy on C++ sources, several to a translation unit.

usage: tidy.py BUILD_FOLDER FILE...

Most of clang-tidy's time goes on the headers that every file shares, so the files that the build compiles as one
unit are checked together.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

GCC_ONLY = ("-mtune-ctrl=", "-fcx-limited-range", "-Werror", "-Winvalid-pch")


@dataclass
class Batch:
    """Files that are checked as one."""

    flags: tuple[str, ...]
    files: list[Path]


def clang_flags(command: str) -> tuple[str, ...]:
    """Returns a compile command's flags, without its files and without what only GCC knows."""
    words = shlex.split(re.sub(r" -o \S+ -c \S+$| -include \S+cmake_pch\S+", "", command))[1:]
    return tuple(word for word in words if not word.startswith(GCC_ONLY))


def batches_of(build: Path, files: list[Path]) -> list[Batch]:
    """Groups the files by the unit in which the build compiles them."""
    left = set(files)
    batches: list[Batch] = []
    widest: tuple[str, ...] = ()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        unit = Path(entry["file"])
        names = re.findall(r'#include "(.+)"', unit.read_text()) if unit.parent.name == "Unity" else [unit]
        members = [path for name in names if (path := Path(name).resolve()) in left]
        flags = clang_flags(entry["command"])
        if unit.name == "no_mpi.cpp":
            widest = flags
        if members:
            batches.append(Batch(flags, members))
            left -= set(members)
    # A file that this build leaves out, such as a fuzz target, takes the program's flags and the installed headers.
    return batches + [Batch((f"-I{build}/include", *widest), [file]) for file in sorted(left)]


def tidy(file: Path, flags: tuple[str, ...]) -> str:
    """Returns clang-tidy's complaints, if any."""
    command = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", str(file), "--", *flags, "-w"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return "" if done.returncode == 0 else done.stdout or done.stderr


def check(batch: Batch, unit: Path) -> str:
    """Returns the complaints about a batch."""
    unit.write_text("".join(f'#include "{file}"\n' for file in batch.files))
    return tidy(unit if len(batch.files) > 1 else batch.files[0], batch.flags)


def main() -> int:
    """Prints every complaint, and returns 1 if there is one."""
    build = Path(sys.argv[1])
    batches = batches_of(build, [Path(name).resolve() for name in sys.argv[2:]])
    (build / "lint").mkdir(exist_ok=True)
    units = [build / "lint" / f"batch{number}.cpp" for number in range(len(batches))]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        complaints = "".join(pool.map(check, batches, units))
    print(complaints or f"clang-tidy: {len(sys.argv) - 2} files in {len(batches)} batches are clean")
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())
