"""Compiles each header of release 0.1.0 by itself, with a use of every declaration that it had.

usage: released_headers.py INCLUDE_FOLDER [PREFIX...]

released-0.1.0.txt lists the uses. It stands for programs that users have written, so it is never regenerated.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMPILER = [os.environ.get("CXX", "c++"), "-std=c++20", "-w"]
# Precompiled, since the standard library takes far longer to read than any of the headers.
PRELUDE = """
#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <optional>
#include <pcg_random.hpp>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace crosspath {}
namespace X = crosspath;
template <class T> T&& any() { throw 0; }
template <class T> void take(std::type_identity_t<T>) {}
template <class T> void name() {}
"""


def released_uses() -> dict[str, list[str]]:
    """Returns the statements that use each header."""
    entries = (Path(__file__).parent / "released-0.1.0.txt").read_text().split("== ")[1:]
    return {header: uses for header, *uses in map(str.splitlines, entries)}


def program(uses: dict[str, list[str]]) -> str:
    """Returns a source file that includes the headers, and has a function for the uses of each."""
    includes = "".join(f"#include <crosspath/{header}>\n" for header in uses)
    bodies = ("".join(f"{{ {use} }}\n" for use in own) for own in uses.values())
    return includes + "".join(f"void uses_{i}() {{\n{body}}}\n" for i, body in enumerate(bodies))


def complaints(include_folder: Path, prefixes: tuple[str, ...] = ("",)) -> str:
    """Returns the compiler's errors, under the name of each header that has any."""
    chosen = {header: uses for header, uses in released_uses().items() if header.startswith(prefixes)}
    with tempfile.TemporaryDirectory() as folder:
        prelude = Path(folder, "prelude.hpp")
        prelude.write_text(PRELUDE)
        subprocess.run([*COMPILER, "-xc++-header", prelude, "-o", f"{prelude}.gch"], check=True)

        def errors_of(header: str) -> str:
            source = Path(folder, header.replace("/", "_") + ".cpp")
            source.write_text(program({header: chosen[header]}))
            options = ["-fsyntax-only", f"-I{include_folder}", "-include", str(prelude), str(source)]
            done = subprocess.run([*COMPILER, *options], capture_output=True, text=True, check=False)
            errors = "".join(f"  {line}\n" for line in done.stderr.splitlines() if "error" in line)
            return f"{header}:\n{errors}" if done.returncode else ""

        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return "".join(pool.map(errors_of, chosen))


if __name__ == "__main__":
    found = complaints(Path(sys.argv[1]), tuple(sys.argv[2:]) or ("",))
    print(found or "Every released declaration compiles.")
    sys.exit(bool(found))
