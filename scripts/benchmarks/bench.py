"""Runs the installed command, keeps what it wrote, and prints tables in Markdown."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

COMMAND = str(Path(sys.executable).with_name("transunet-bi"))
"""The command line of the environment that runs this script."""

NETWORK = "TransU-net"
"""The network's name among the methods. Every other method is a `method=` of `invert`."""


@dataclass(frozen=True)
class Outcome:
    """What one command wrote, and what it cost."""

    folder: Path
    seconds: float
    """Wall time, from the start of the process to its end."""
    cpu_seconds: float
    """The time that it kept processors busy, summed over them."""
    peak_gib: float
    """The most memory that the process held."""

    @property
    def metrics(self) -> dict[str, Any]:
        """The contents of its metrics.json."""
        return json.loads((self.folder / "metrics.json").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Bench:
    """The work folder, and the user's choices. Each survey lies in `work/NAME/survey`, with its results beside it."""

    work: Path
    las: tuple[Path, ...] = ()
    """Logs to make surveys from, in place of the demo's earth."""
    data: Path | None = None
    """A folder that holds the public files of docs/benchmarks.md."""

    def public_file(self, name: str) -> Path:
        """The file of this name anywhere under the `--data` folder, in any case of letters."""
        if self.data is None:
            raise SystemExit("This suite reads public files. Give --data FOLDER: docs/benchmarks.md lists them.")
        for path in sorted(self.data.rglob("*")):
            if path.name.lower() == name.lower():
                return path
        raise SystemExit(f"{self.data}: holds no {name}. docs/benchmarks.md says where to get it.")

    def run(self, command: str, out: Path, *options: str, afresh: bool = False) -> Outcome:
        """Run a command into `out`, unless it finished there before with the same options."""
        record = out.with_name(f"{out.name}.json")
        if record.exists() and not afresh:
            earlier = json.loads(record.read_text(encoding="utf-8"))
            if earlier["options"] == list(options):
                return Outcome(out, earlier["seconds"], earlier["cpu_seconds"], earlier["peak_gib"])

        out.parent.mkdir(parents=True, exist_ok=True)
        log_path = out.with_name(f"{out.name}.log")
        arguments = [COMMAND, command, f"out={out}", "overwrite=true", *options]
        print(f"Running {command}: {log_path}", file=sys.stderr, flush=True)
        with log_path.open("w", encoding="utf-8") as log:
            started = time.perf_counter()
            process = subprocess.Popen(arguments, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        if status:
            last_lines = log_path.read_text(encoding="utf-8").splitlines()[-3:]
            raise SystemExit("\n".join([f"{command} failed. {log_path} ends:", *last_lines]))

        peak_gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
        cost = {"seconds": seconds, "cpu_seconds": usage.ru_utime + usage.ru_stime, "peak_gib": peak_gib}
        record.write_text(json.dumps({"options": options, **cost}), encoding="utf-8")
        return Outcome(out, **cost)

    def on_survey(self, command: str, survey: Path, *options: str, label: str = "", afresh: bool = False) -> Outcome:
        """Run a command on a survey file, into a folder that is named after `label`, or else after the options."""
        name = "_".join([command, survey.stem, *([label] if label else options)])
        out = survey.parents[1] / name.translate(str.maketrans("=,", "--", "[]"))
        return self.run(command, out, f"survey={survey}", *options, afresh=afresh)

    def train(self, survey: Path, *options: str) -> Outcome:
        """A network trained on the survey."""
        return self.on_survey("train", survey, *options)

    def result(self, survey: Path, method: str, *options: str) -> Outcome:
        """The volumes of a method. The options are those of `train` for the network, and of `invert` for a solver."""
        if method != NETWORK:
            return self.on_survey("invert", survey, f"method={method}", *options)
        run = self.train(survey, *options)
        return self.on_survey("predict", survey, f"model={run.folder}", label="_".join(["default", *options]))


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys of a survey file."""
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def write_yaml(path: Path, keys: dict[str, Any]) -> Path:
    """Write a survey file, and give its path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")
    return path


def with_keys(survey: Path, label: str, keys: dict[str, Any]) -> Path:
    """A survey file beside this one, in which `keys` take the place of its own."""
    return write_yaml(survey.with_stem(label.replace(" ", "-")), read_yaml(survey) | keys)


def method_name(method: str) -> str:
    """A method as the docs print it."""
    return method if method == NETWORK else f"`{method}`"


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    """Start a Markdown table with these names of columns."""
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
