"""Runs clang-tidy on C++ sources, several to a translation unit.

usage: tidy.py BUILD_FOLDER FILE...

Most of clang-tidy's time goes on the headers that every file shares, so files with the same flags and no private
name in common are checked together. A batch that does not compile as one is checked file by file.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

BATCH_SIZE = 14
GCC_ONLY = ("-mtune-ctrl=", "-fcx-limited-range", "-Werror", "-Winvalid-pch")
DECLARATION = re.compile(
    r"^(?:(?:struct|class|using|namespace|enum(?: class)?) (\w+)(?= *[{=:;f])|[\w\[][^(={;\n]*?[ &*](\w+) *[({=;])",
    re.M,
)
PRIVATE_PART = re.compile(r"^namespace \{$(.*?)^\}  // namespace$", re.M | re.S)


@dataclass
class Batch:
    """Files that are checked as one."""

    flags: tuple[str, ...]
    folder: Path
    files: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def clang_flags(command: str) -> tuple[str, ...]:
    """Returns a compile command's flags, without its files and without what only GCC knows."""
    words = shlex.split(re.sub(r" -o \S+ -c \S+$| -include \S+cmake_pch\S+", "", command))[1:]
    return tuple(word for word in words if not word.startswith(GCC_ONLY))


def batches_of(build: Path, files: list[Path]) -> list[Batch]:
    """Packs the files that the build compiles into batches."""
    entries = json.loads((build / "compile_commands.json").read_text())
    commands = {Path(entry["file"]).resolve(): entry["command"] for entry in entries}
    batches: list[Batch] = []
    for file in files:
        if file not in commands:
            # An optional part, such as a fuzz target, takes the library's flags.
            commands[file] = next(iter(commands.values()))
        flags = clang_flags(commands[file])
        text = file.read_text()
        names = {
            kind or name for part in PRIVATE_PART.findall(text) for kind, name in DECLARATION.findall(part)
        }
        # Highway includes a kernel's file once for each instruction set, so such a file stands alone.
        folder = file if "foreach_target" in text or "int main(" in text else file.parent
        fitting = (b for b in batches if (b.flags, b.folder) == (flags, folder) and len(b.files) < BATCH_SIZE)
        batch = next((b for b in fitting if not b.names & names), None)
        if batch is None:
            batch = Batch(flags, folder)
            batches.append(batch)
        batch.files.append(file)
        batch.names |= names
    return batches


def tidy(file: Path, flags: tuple[str, ...]) -> str:
    """Returns clang-tidy's complaints, if any."""
    command = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", str(file), "--", *flags, "-w"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return "" if done.returncode == 0 else done.stdout or done.stderr


def check(batch: Batch, unit: Path) -> str:
    """Returns the complaints about a batch."""
    if len(batch.files) > 1:
        unit.write_text("".join(f'#include "{file}"\n' for file in batch.files))
        complaints = tidy(unit, batch.flags)
        if "[clang-diagnostic-error]" not in complaints:
            return complaints
    return "".join(tidy(file, batch.flags) for file in batch.files)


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
