"""Programs written against release 0.1.0 still build and run with what is installed under CROSSPATH_PREFIX."""

import os
import runpy
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
PREFIX = Path(os.environ["CROSSPATH_PREFIX"])
RELEASED = runpy.run_path(str(HERE / "released_headers.py"))


def test_each_released_header_compiles_alone_with_its_declarations() -> None:
    assert len(RELEASED["released_uses"]()) == 192
    assert RELEASED["complaints"](PREFIX / "include") == ""


def test_a_released_client_links_and_prints_what_it_did(tmp_path: Path) -> None:
    uses = tmp_path / "uses.cpp"
    uses.write_text(RELEASED["PRELUDE"] + RELEASED["program"](RELEASED["released_uses"]()))
    options = ["-G", "Ninja", f"-DCMAKE_PREFIX_PATH={PREFIX}", f"-DUSES={uses}"]
    subprocess.run(["cmake", "-S", HERE / "client", "-B", tmp_path, *options], check=True)
    subprocess.run(["cmake", "--build", tmp_path], check=True)
    printed = subprocess.check_output([tmp_path / "client"], text=True)
    assert printed == (HERE / "client/expected.txt").read_text()
