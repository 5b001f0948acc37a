"""The examples that readers see."""

import doctest
import re
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import pytest

import polarguard as pg

PACKAGE = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/tutorial.md"])
def test_the_pages_work_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {}
    for block in re.findall(
        "```python\n(.*?)```", (PACKAGE / "../.." / page).read_text("utf-8"), re.S
    ):
        exec(block, names)
    assert (names["table"].status == "ok").all() and names["table"].ebn0_db.between(2, 6).all()


def test_the_docstrings():
    for module in [pg, pg._code]:
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed


def test_the_notebook_ends_in_a_figure():
    notebook = nbformat.read(PACKAGE / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = notebook.cells[-1].outputs
    assert "image/png" in outputs[-1].data and not any(
        output.get("name") == "stderr" for output in outputs
    )
