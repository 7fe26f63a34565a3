"""Makes surveys, runs commands on them, and scores the results."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

COMMAND = str(Path(sys.executable).with_name("transunet-bi"))
PROPERTIES = ("brittleness", "youngs_modulus", "density")
VARIANTS = {
    "shale3d-variant": "shale3d(out, DATA / 'wells/alma-3.las', peaks=(40, 36, 30), phase=-70, snr=3, seed=7)",
    "marmousi2-variant": "marmousi2(out, snr=4, wells=(100, 800, 1300), wavelet=ricker(32, 150), seed=4)",
}
"""Surveys with other rocks, wells and wavelets, as calls into the kit."""


@dataclass(frozen=True)
class Outcome:
    folder: Path
    seconds: float
    """From the start of the process to its end."""
    peak_gib: float

    @property
    def metrics(self) -> dict[str, Any]:
        return json.loads((self.folder / "metrics.json").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Bench:
    work: Path
    kit: Path

    def survey(self, name: str, file: str = "survey", call: str | None = None) -> Path:
        """`call` makes a survey that is neither the kit's own nor among `VARIANTS`."""
        folder = self.work / name / "survey"
        if not (folder / "made").exists():
            folder.mkdir(parents=True, exist_ok=True)
            call = call or VARIANTS.get(name, f"SURVEYS[{name!r}](out)")
            code = f"from make_survey import *; out = Path({str(folder)!r}); {call}"
            subprocess.run([sys.executable, "-B", "-c", code], cwd=self.kit, check=True)
            (folder / "made").touch()
        return folder / f"{file}.yaml"

    def run(self, label: str, command: str, survey: Path, *options: str) -> Outcome:
        out = survey.parents[1] / label
        record = out.with_name(f"{label}.json")
        if not record.exists():
            with out.with_name(f"{label}.log").open("w") as log:
                started = time.perf_counter()
                arguments = [COMMAND, command, f"survey={survey}", f"out={out}", "overwrite=true", *options]
                _, status, usage = os.wait4(subprocess.Popen(arguments, stdout=log, stderr=log).pid, 0)
            if status:
                raise SystemExit(f"{command} failed: see {log.name}")
            record.write_text(json.dumps([time.perf_counter() - started, usage.ru_maxrss / 2**20]))
        return Outcome(out, *json.loads(record.read_text()))

    def train(self, survey: Path, *options: str) -> Outcome:
        return self.run("_".join(["run", survey.stem, *options]).replace("=", "-"), "train", survey, *options)

    def network(self, survey: Path, *options: str) -> tuple[Outcome, Outcome]:
        """A run and its prediction."""
        run = self.train(survey, *options)
        return run, self.run(f"{run.folder.name}_result", "predict", survey, f"model={run.folder}")

    def solver(self, survey: Path, method: str, *options: str) -> Outcome:
        label = "_".join([method, survey.stem, *options]).replace("=", "-")
        return self.run(label, "invert", survey, f"method={method}", *options)

    def score(self, result: Outcome, truth: str = "truth") -> dict[str, Any]:
        arguments = [self.kit / "score.py", result.folder.parent / "survey" / f"{truth}.npz", result.folder]
        return json.loads(subprocess.run([sys.executable, "-B", *arguments], check=True, capture_output=True).stdout)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def triple(scores: dict[str, Any], measure: str) -> str:
    """Brittleness / Young's modulus / density."""
    layout = {"mse": ".3g", "log_mse": ".3g", "band_correlation": ".2f", "p10_p90_coverage": ".1%"}[measure]
    return (
        " / ".join(format(scores[p][measure], layout) for p in PROPERTIES) if measure in scores["density"] else "none"
    )
