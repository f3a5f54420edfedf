"""The manual's code runs, its printed results are real, and it covers R's interface."""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from helpers import assert_same_text, recorded
from nbclient import NotebookClient

from earthpy import EarthModel

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
PAGES = [
    p
    for p in (ROOT / "README.md", ROOT / "index.md", *sorted(ROOT.glob("docs/*.md")))
    if BLOCK.search(p.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_runs_and_prints_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in BLOCK.findall(page.read_text("utf-8")):
        exec(code, names)
        if plt := sys.modules.get("matplotlib.pyplot"):
            plt.close("all")
        assert_same_text(capsys.readouterr().out, shown)


def printed(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "".join(output.text for output in outputs if output.get("name") == "stdout")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Jupyter's own
@pytest.mark.parametrize("path", sorted(ROOT.glob("vignettes/*.ipynb")), ids=lambda path: path.name)
def test_vignette_runs_and_prints_what_it_shows(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    before = printed(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert before
    assert_same_text(printed(notebook), before)


def test_every_name_of_r_is_covered():
    text = (ROOT / "docs" / "r-to-python.md").read_text("utf-8")
    names = recorded("names")
    assert [name for group in names.values() for name in group if f"`{name}`" not in text] == []
    lacking = {name for name in names["fields"] if not hasattr(EarthModel, name.replace(".", "_"))}
    assert lacking == {"call", "terms", "data", "y"}
