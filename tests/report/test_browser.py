"""Opens the report of each model in headless Chromium. scripts/check-packages runs this."""

import html
import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any

import pytest

HERE = Path(__file__).parent
PROGRAM = Path(os.environ["CROSSPATH_PREFIX"], "bin/crosspath")
MARKUP = "</text></svg><img src=x onerror=alert(1)> & 'Ørsted'"

# Each report's scenario or data, and words from the titles of plots that it must have.
PLOTS = {
    "process": ["Sample paths"],
    "surplus": ["Ruin probability by capital", "Ruin probability by time", "Sample paths", "Convergence"],
    "arrivals": ["Count probability by count", "Sample paths"],
    "queue": ["Length probability by count", "Sample paths"],
    "stress_test": ["Default probability by period", "Loss mean by period", "Sample paths"],
    "open_chain": ["Class mean by time", "Sample paths"],
    "cancellation": ["Cancel limit by time", "Lifetime probability by time"],
    "capacity": ["Profit mean by policy"],
    "budget": ["Target by division"],
    "markup": ["Class mean by time"],
    "fit": [""],
}


def chromium(folder: Path, *options: str) -> str:
    # The sandbox cannot start as root, or in most containers; only our own files are opened.
    quiet = [
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    words = ["chromium", "--headless", *quiet, f"--user-data-dir={folder}/profile", *options]
    return subprocess.run(words, capture_output=True, text=True, check=True, timeout=300).stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    place = tmp_path_factory.mktemp("reports")
    for name in PLOTS:
        words = ["validate", "-", "--paths=20000"]
        scenario = ""
        if name == "fit":
            words = ["fit", "claims", str(HERE.parents[1] / "examples/insurer/claims.csv")]
        elif name == "markup":
            scenario = f"""model = "open_chain"
                classes = ["{MARKUP}", "b"]
                transitions = [[0.7, 0.3], [0.4, 0.6]]
                initial = [100, 0]
                times = [1, 2, 5]"""
        else:
            scenario = subprocess.check_output([PROGRAM, "init", name], text=True)
        subprocess.run(
            [PROGRAM, *words, f"--report={place}/{name}.html"], input=scenario, text=True, check=True
        )
    return place


@pytest.fixture(scope="module")
def pages(folder: Path) -> Any:
    frames = "".join(f'<iframe name="{name}" src="{name}.html" width="1100"></iframe>' for name in PLOTS)
    index = folder / "index.html"
    index.write_text(
        f'<meta charset="utf-8"><script src="{(HERE / "inspect.js").as_uri()}"></script>{frames}'
    )
    dom = chromium(folder, "--allow-file-access-from-files", "--dump-dom", index.as_uri())
    return json.loads(html.unescape(dom.partition("<body>")[2].rpartition("</body>")[0]))


@pytest.mark.parametrize("name", PLOTS)
def test_the_page_is_in_order_and_stands_alone(name: str, pages: Any) -> None:
    page = pages[name]
    first, *headings = [heading for heading in page["order"] if heading != "Warnings"]
    assert first.startswith("Fit: " if name == "fit" else "Verdict: pass")
    assert headings == ["Plots", "Results", "Scenario", "To reproduce it"]
    assert page["active"] == 0
    assert not page["tooWide"]


@pytest.mark.parametrize("name", PLOTS)
def test_the_plots_suit_the_model_and_can_be_read(name: str, pages: Any) -> None:
    figures = pages[name]["figures"]
    for words in PLOTS[name]:
        assert any(words in figure["title"] for figure in figures), words
    for figure in figures:
        assert all(figure["labels"]), figure
        assert figure["marks"] > 0, figure
        assert not figure["clipped"], figure
        assert not figure["overlapping"], figure


def test_a_name_with_markup_shows_as_text(pages: Any) -> None:
    assert MARKUP in pages["markup"]["text"]


def test_it_prints_on_a_few_pages(folder: Path) -> None:
    chromium(folder, f"--print-to-pdf={folder}/surplus.pdf", (folder / "surplus.html").as_uri())
    assert 1 <= len(re.findall(rb"/Type /Page\b", (folder / "surplus.pdf").read_bytes())) <= 4
