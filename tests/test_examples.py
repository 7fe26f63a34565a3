"""Every example in a docstring of the package runs, and prints what it shows."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def docstrings_with_examples():
    for path in sorted((ROOT / "transunet_bi").rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            for docstring in doctest.DocTestFinder().find(import_module(name)):
                if docstring.examples:
                    yield pytest.param(docstring, id=docstring.name)


@pytest.mark.parametrize("docstring", list(docstrings_with_examples()))
def test_the_example_prints_what_it_shows(docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(docstring, out=report.append)
    assert not outcome.failed, "".join(report)
