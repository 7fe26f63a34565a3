"""What is checked of a whole sweep before its first job runs."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from transunet_bi.cli.config import Job
from transunet_bi.errors import InputError
from transunet_bi.workflows.options import NOT_IN_THE_RESULT, Options


def finished_jobs(jobs: Sequence[Job]) -> list[bool]:
    """Which jobs an earlier run of this sweep finished. Raises if any job's paths rule it out."""
    options = [own for job in jobs if isinstance(own := job.options(), Options)]
    if not options:
        raise InputError(
            "--multirun", f"`{jobs[0].command.name}` serves one result at a time. Give each key one value."
        )
    writers: dict[Path, Job] = {}
    for job, own in zip(jobs, options, strict=True):
        if (other := writers.setdefault(own.out.resolve(), job)) is not job:
            pair = f"`{other.label}` and `{job.label}`" if job.label else "two jobs"
            remedy = "Put what differs in `out`, in single quotes: 'out=sweep/${seed}' or 'out=sweep/${hydra.job.num}'."
            raise InputError(own.out, f"{pair} would both write here. {remedy}")
        _check_paths(own)
    finished = [_is_finished(job, own) for job, own in zip(jobs, options, strict=True)]
    if all(finished):
        raise InputError("--multirun", "every job is finished. Choose another `out=`, or add `overwrite=true`.")
    return finished


def _check_paths(options: Options) -> None:
    for key, value in options:
        if key != "out" and isinstance(value, Path) and not value.exists():
            raise InputError(value, f"no such file or folder. Correct `{key}=`.")
    if options.out.is_file():
        raise InputError(options.out, "is a file. Give `out=` a folder.")


def _is_finished(job: Job, options: Options) -> bool:
    folder = (options.out / job.command.result).parent
    if options.overwrite or not (folder / "metrics.json").exists():
        return False
    try:
        saved = type(options).model_validate(yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")))
        if saved.model_dump(exclude=NOT_IN_THE_RESULT) == options.model_dump(exclude=NOT_IN_THE_RESULT):
            return True
    except (OSError, ValueError, yaml.YAMLError):
        pass
    remedy = "Choose another `out=`, or add `overwrite=true`."
    raise InputError(folder, f"already holds a result whose config.yaml differs from this job's options. {remedy}")
