"""Builds a copy of the program in which each arithmetic operation of the models and solvers can be made wrong."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

# The common files of validators/ decide verdicts and compute no result, so only the models' folders are changed.
MUTATED = re.compile(r"(models|validators)/\w+/.*\.[ch]pp|validators/(count_\w+|rate_integral)\.cpp")
NOT_CODE = re.compile(r'//[^\n]*|/\*.*?\*/|R"\(.*?\)"|"(?:\\.|[^"\\\n])*"|^#[^\n]*', re.S | re.M)
OPERATION = re.compile(r"(?<= )([-+]=?|[*/])(?=\s)|\b(?:Add|Sub|Mul|Div|MulAdd|NegMulAdd|MulSub)(\()")
SCALE = 1.25


@dataclass(frozen=True)
class Mutant:
    """One small change."""

    file: str
    line: int
    column: int
    code: str
    change: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.change} in `{self.code}`"


def mutated(operation: re.Match[str], number: int) -> tuple[str, str]:
    """Returns the text that replaces an operation, and a description of its mutant."""
    text = operation[0]
    if operation[2]:
        return f"{text}::mutation::Site{{{number}, {SCALE}}} * ", f"first operand times {SCALE}"
    if text in "*/":
        return f"* ::mutation::Site{{{number}, {SCALE}}} {text}", f"a factor of {SCALE}"
    return f"{text} ::mutation::Site{{{number}, -1}} *", "a wrong sign"


def instrumented(file: str, text: str, mutants: list[Mutant], left_alone: set[tuple[str, int]]) -> str:
    """Returns a source with its sites, whose mutants it appends. Site n is mutants[n - 1]."""
    code = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", "_", found[0]), text)
    lines = text.splitlines()
    pieces, done = [], 0
    for operation in OPERATION.finditer(code):
        line = code.count("\n", 0, operation.start()) + 1
        column = operation.start() - code.rfind("\n", 0, operation.start())
        replacement, change = mutated(operation, len(mutants) + 1)
        mutants.append(Mutant(file, line, column, lines[line - 1].strip(), change))
        if (file, line) not in left_alone:
            pieces += [text[done : operation.start()], replacement]
            done = operation.end()
    header = '#include "crosspath/engine/mutation_site.hpp"\n#line 1\n'
    return header + "".join(pieces) + text[done:]


def write_if_changed(path: Path, content: bytes) -> None:
    """Leaves an unchanged file its date, so that it is not compiled again."""
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def copy_tree(project: Path, copy: Path, left_alone: set[tuple[str, int]]) -> list[Mutant]:
    """Copies the project's files, with the sites added."""
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    files = subprocess.check_output(listing, cwd=project, text=True).splitlines()
    mutants: list[Mutant] = []
    for file in sorted(name for name in files if (project / name).exists()):
        content = (project / file).read_bytes()
        if MUTATED.fullmatch(file):
            content = instrumented(file, content.decode(), mutants, left_alone).encode()
        write_if_changed(copy / file, content)
    for old in copy.glob("*/**/*.cpp"):
        if (name := str(old.relative_to(copy))) not in files and not name.startswith("build/"):
            old.unlink()
    write_if_changed(copy / "engine/mutation_site.hpp", (project / "tests/mutation/site.hpp").read_bytes())
    return mutants


def build(project: Path, copy: Path) -> list[Mutant]:
    """Builds copy/build/crosspath. A line that does not compile with its sites, such as a fold, goes without."""
    environment = {**os.environ, "CCACHE_BASEDIR": str(copy)}
    left_alone: set[tuple[str, int]] = set()
    configure = ["cmake", "--preset", "release", "-DCROSSPATH_BUILD_TESTS=OFF"]
    ninja = ["ninja", "-C", "build", "-k0", f"-j{len(os.sched_getaffinity(0))}", "crosspath_cli"]
    while True:
        mutants = copy_tree(project, copy, left_alone)
        subprocess.run(configure, cwd=copy, env=environment, check=True, stdout=subprocess.DEVNULL)
        done = subprocess.run(ninja, cwd=copy, env=environment, capture_output=True, text=True, check=False)
        if done.returncode == 0:
            return mutants
        places = re.findall(
            r"((?:models|validators)/[\w/-]+\.[ch]pp):(\d+):\d+: +(?:error|required from here)", done.stdout
        )
        broken = {(file, int(line)) for file, line in places}
        if broken <= left_alone:
            raise RuntimeError(f"the instrumented copy does not build:\n{done.stdout[-3000:]}")
        left_alone |= broken
