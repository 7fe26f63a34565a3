"""Every example in a docstring of the package runs, and prints what it shows.

An example of the public API may name a user's files, such as "survey.yaml" or "run". It gets tiny ones, and is slow.
"""

import doctest
import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from fractures.azimuthal import make_fractured

import transunet_bi as bi

ROOT = Path(__file__).parents[1]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
DEMO = "transunet_bi.api.commands.demo"
USES_FILES = re.compile(r'"(survey\.yaml|W1\.las|run|result|azimuthal|demo)["/]')


def docstrings_with_examples():
    for path in sorted((ROOT / "transunet_bi").rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            yield from (found for found in doctest.DocTestFinder().find(import_module(name)) if found.examples)


DOCSTRINGS = {docstring.name: docstring for docstring in docstrings_with_examples()}


def files_used(docstring):
    if not docstring.name.startswith("transunet_bi.api."):
        return set()
    return set(USES_FILES.findall("".join(example.source for example in docstring.examples)))


def assert_prints_what_it_shows(docstring):
    report = []
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(docstring, out=report.append)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize(
    "docstring",
    [
        pytest.param(docstring, id=name, marks=[pytest.mark.slow] if files_used(docstring) else [])
        for name, docstring in DOCSTRINGS.items()
        if name != DEMO  # it runs before the example that reads its folder
    ],
)
@pytest.mark.filterwarnings("ignore:::lightning")
def test_the_example_prints_what_it_shows(docstring, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    used = files_used(docstring)
    if used & {"survey.yaml", "W1.las"}:
        shutil.copytree(request.getfixturevalue("made").path.parent, tmp_path, dirs_exist_ok=True)
    for name in used & {"run", "result"}:
        shutil.copytree(request.getfixturevalue(name), name)
    if "azimuthal" in used:
        (tmp_path / "azimuthal").mkdir()
        make_fractured(tmp_path / "azimuthal")
    if any('"demo/' in example.source for example in docstring.examples):
        assert_prints_what_it_shows(DOCSTRINGS[DEMO])
    assert_prints_what_it_shows(docstring)


def public_callables():
    for name in bi.__all__:
        value = getattr(bi, name)
        if inspect.isfunction(value):
            yield name, value
    for owner in (bi.Survey, bi.Network):
        for name in vars(owner):
            if not name.startswith("_"):
                yield f"{owner.__name__}.{name}", getattr(owner, name)
    for owner in (bi.Well, bi.TransUNet, bi.PhysicsLayer, bi.SurveyDataModule, bi.InversionModule):
        yield owner.__name__, owner


def test_every_parameter_of_the_public_api_is_described():
    undescribed = [
        f"{name}: {parameter}"
        for name, function in public_callables()
        for parameter in inspect.signature(function).parameters
        if parameter != "self" and not re.search(rf"^\s+{parameter}: \S", function.__doc__, re.MULTILINE)
    ]
    assert undescribed == []
