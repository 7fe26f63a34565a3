"""Whether files saved in other forms give the same volumes."""

import io
import json
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import segyio

import transunet_bi
from benchmarks.bench import PROPERTIES, Bench, header, row
from benchmarks.forms import AWKWARD_NAME, FORMS, saved_as
from transunet_bi.cli.main import main

SAME = 0.01
"""The largest `difference` of volumes that count as the same."""
_LIST_FORMS = """
import json, reported_forms as kit
same = {form.__name__: None for form in kit.ORDINARY} | {a.__name__: b.__name__ for a, b in kit.PAIRED.items()}
print(json.dumps([same, {form.__name__: text for form, text in kit.BROKEN.items()}]))
"""


def _volumes(folder: Path) -> np.ndarray:
    volumes = []
    for name in PROPERTIES:
        with segyio.open(folder / f"{name}.sgy", ignore_geometry=True) as file:
            volumes.append(file.trace.raw[:][np.lexsort((file.attributes(193)[:], file.attributes(189)[:]))])
    return np.array(volumes)


def difference(result: Path, clean: Path) -> float:
    """The largest, over the three properties, of the RMS difference over the RMS value."""
    ours, theirs = _volumes(result), _volumes(clean)
    return float((np.linalg.norm(ours - theirs, axis=(1, 2)) / np.linalg.norm(theirs, axis=(1, 2))).max())


def forms(bench: Bench) -> None:
    """shale3d saved again in each form, through bayes."""
    survey = bench.survey("shale3d")
    clean = bench.solver(survey, "bayes")
    header("Form", "Difference from the clean survey's volumes")
    for number, form in enumerate([None, *FORMS]):
        folder = bench.work / "forms" / f"{AWKWARD_NAME} {number}"
        shutil.rmtree(folder, ignore_errors=True)
        result = transunet_bi.invert(saved_as(form, survey, folder / "survey"), folder / "out", {"uncertainty": False})
        row(form or "an awkward folder name alone", f"{difference(result.folder, clean.folder):.2%}")
        shutil.rmtree(folder)


def reported(bench: Bench) -> None:
    """shale3d in each form of the kit's reported_forms.py, against its stated result."""
    survey, work = bench.survey("shale3d"), bench.work / "reported"
    listed = subprocess.run([sys.executable, "-B", "-c", _LIST_FORMS], cwd=bench.kit, check=True, capture_output=True)
    same, refused = json.loads(listed.stdout)
    shutil.rmtree(work, ignore_errors=True)

    def invert(form: str | None) -> tuple[Path, int, str]:
        """The result's folder, the exit status, and what the command said."""
        copy, out = work / "survey" if form else survey.parent, work / (form or "clean")
        if form:
            shutil.rmtree(copy, ignore_errors=True)
            subprocess.run(
                [sys.executable, "-B", bench.kit / "reported_forms.py", form, survey.parent, copy], check=True
            )
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
            status = main(["invert", f"survey={copy / survey.name}", f"out={out}", "uncertainty=false"])
        return out, status, " ".join(said.getvalue().replace(f"{copy}/", "").split())

    references = {form: invert(form)[0] for form in dict.fromkeys(same.values())}
    header("Form", "Stated result", "Found", "Met")
    for form, reference in same.items():
        out, status, said = invert(form)
        apart = np.inf if status else difference(out, references[reference])
        found = f"exit {status}: {said[:160]}" if status else f"{apart:.2%} apart"
        row(form, f"the volumes of {reference or 'the clean survey'}", found, "yes" if apart < SAME else "NO")
        shutil.rmtree(out, ignore_errors=True)
    for form, text in refused.items():
        _, status, said = invert(form)
        met = status == 2 and text in said
        row(form, f"exit 2, naming {text}", f"exit {status}: {said[:160]}", "yes" if met else "NO")


SUITES = (forms, reported)
