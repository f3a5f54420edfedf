"""The manual's code runs, its printed results are real, and it covers R's interface."""

import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from helpers import assert_same_text, recorded
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.util import run_sync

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


def count_figures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return sum("image/png" in output.get("data", {}) for output in outputs)


# A kernel takes seconds to start and to import, so the vignettes share one, which forgets each.
# Without a tight box, a figure is drawn once and not twice.
AFRESH = """
%reset -f
%config InlineBackend.print_figure_kwargs = {{"bbox_inches": None}}
__import__("os").chdir({folder!r})
"""


@pytest.fixture(scope="module")
def kernel():
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    environment.pop("MPLBACKEND", None)
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)(env=environment)
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Jupyter's own
@pytest.mark.parametrize("path", sorted(ROOT.glob("vignettes/*.ipynb")), ids=lambda path: path.name)
def test_vignette_runs_and_prints_what_it_shows(path, tmp_path, kernel):
    notebook = nbformat.read(path, 4)
    before, figures = printed(notebook), count_figures(notebook)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(AFRESH.format(folder=str(tmp_path))))
    client = NotebookClient(notebook, km=kernel)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert before
    assert_same_text(printed(notebook), before)
    assert count_figures(notebook) == figures


def test_every_name_of_r_is_covered():
    text = (ROOT / "docs" / "r-to-python.md").read_text("utf-8")
    names = recorded("names")
    assert [name for group in names.values() for name in group if f"`{name}`" not in text] == []
    lacking = {name for name in names["fields"] if not hasattr(EarthModel, name.replace(".", "_"))}
    assert lacking == {"call", "terms", "data", "y"}
