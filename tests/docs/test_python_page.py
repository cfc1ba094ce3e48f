"""The snippets of docs/python.md run as written, and give the values that their comments show."""

import re
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[2] / "docs/python.md"


def test_the_snippets_run_and_give_what_they_show() -> None:
    script = "".join(re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL))
    names: dict[str, Any] = {}
    exec(script, names)
    shown = re.findall(r'^(\S.*?) +# "(\w+)"$', script, re.MULTILINE)
    assert shown
    for expression, value in shown:
        assert eval(expression, names) == value
