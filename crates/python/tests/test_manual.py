"""The examples that readers see."""

import doctest
import inspect
import pathlib
import re

import matplotlib
import nbclient
import nbformat
import pytest

import polarguard as pg

PACKAGE = pathlib.Path(__file__).parents[1]


@pytest.mark.parametrize(
    "page", ["README.md", "crates/python/README.md", "docs/python.md", "docs/tutorial.md"]
)
def test_the_pages_work_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {}
    for block in re.findall(
        "```python\n(.*?)```", (PACKAGE / "../.." / page).read_text("utf-8"), re.S
    ):
        exec(block, names)
    assert (names["table"].status == "ok").all() and names["table"].ebn0_db.between(2, 6).all()


def public_functions():
    for name in pg.__all__:
        own = getattr(pg, name)
        if not callable(own) or isinstance(own, type) and issubclass(own, tuple | Warning):
            continue
        yield own
        if isinstance(own, type):
            methods = (getattr(own, method) for method in vars(own) if not method.startswith("_"))
            yield from filter(callable, methods)


@pytest.mark.parametrize("own", [pg, *public_functions()], ids=lambda own: own.__name__)
def test_a_docstring_has_the_arguments_and_an_example_that_works(own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    text = inspect.getdoc(own)
    for name in set(inspect.signature(own).parameters if callable(own) else []) - {"self"}:
        assert re.search(rf"^    \**{name}: ", text, re.M), name
    example = doctest.DocTestParser().get_doctest(text, dict(pg=pg, pathlib=pathlib), "", "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_the_notebook_ends_in_a_figure():
    notebook = nbformat.read(PACKAGE / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = notebook.cells[-1].outputs
    assert "image/png" in outputs[-1].data and not any(
        output.get("name") == "stderr" for output in outputs
    )
