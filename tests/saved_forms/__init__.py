"""One survey saved again as other software would save it. These writers share no code with the product."""

import shutil
from collections.abc import Callable
from pathlib import Path

import yaml

from saved_forms import horizons, segy, wells
from saved_forms.copy import Copy

FORMS: dict[str, Callable[[Copy], None]] = segy.FORMS | wells.FORMS | horizons.FORMS
AWKWARD_NAME = "relevé 测量 (v=2), [final]"


def saved_as(form: str | None, survey: Path, folder: Path) -> Path:
    """The survey file of a copy in `folder`."""
    shutil.copytree(survey.parent, folder)
    copy = Copy(folder, yaml.safe_load(survey.read_text()))
    if form:
        FORMS[form](copy)
    (folder / survey.name).write_text(yaml.safe_dump(copy.keys, allow_unicode=True), encoding="utf-8")
    return folder / survey.name
