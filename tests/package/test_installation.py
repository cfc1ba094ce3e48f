"""Tests of what `cmake --install` put under CROSSPATH_PREFIX. scripts/check-packages runs them."""

import os
import re
import subprocess
from pathlib import Path

import pytest

PREFIX = Path(os.environ["CROSSPATH_PREFIX"])
PROGRAM = PREFIX / "bin/crosspath"


def output(*words: str | Path) -> str:
    return subprocess.check_output(words, text=True, stderr=subprocess.STDOUT)


def completions(*words: str) -> list[str]:
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _crosspath; echo "${COMPREPLY[@]}"'
    return output(
        "bash", "-c", script, PREFIX / "share/bash-completion/completions/crosspath", PROGRAM, *words
    ).split()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["va"], ["validate"]),
        (["init", "stress_t"], ["stress_test"]),
        (["fit", "cl"], ["claims"]),
        (["fit", "claims", "data.csv", "--fam"], ["--family"]),
        (["run", "--out"], ["--output"]),
        (["run", "--format", ""], ["table", "json", "csv"]),
        (["run", ""], []),
    ],
)
def test_bash_completes(words: list[str], expected: list[str]) -> None:
    assert completions(*words) == expected


def test_the_man_page_has_every_command_and_option() -> None:
    page = (PREFIX / "share/man/man1/crosspath.1").read_text().replace("\\-", "-")
    commands = completions("")
    options = [option for command in commands for option in completions(command, "--")]
    assert "--paths" in options
    for word in {*commands, *options, *completions("fit", "")}:
        assert re.search(rf"{word}(?![a-z-])", page), word


def test_the_stable_headers_are_installed_and_compile() -> None:
    manual = (PREFIX / "share/doc/crosspath/docs/install.md").read_text()
    headers = re.findall(r"`(crosspath/[a-z_/]+\.hpp)`", manual)
    assert "crosspath/engine/run.hpp" in headers
    source = "".join(f"#include <{header}>\n" for header in headers)
    compiler = [
        os.environ.get("CXX", "c++"),
        "-std=c++20",
        "-fsyntax-only",
        f"-I{PREFIX}/include",
        "-xc++",
        "-",
    ]
    subprocess.run(compiler, input=source, text=True, check=True)
