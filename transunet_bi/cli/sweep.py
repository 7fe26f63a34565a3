"""What is checked of a whole sweep before its first job runs."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from transunet_bi.cli.jobs import Job
from transunet_bi.errors import InputError
from transunet_bi.workflows.options import NOT_IN_THE_RESULT, Options


def finished_jobs(jobs: Sequence[Job]) -> list[bool]:
    """Whether an earlier run of this sweep finished each job. Raises if any job's options or paths rule it out."""
    all_options = [_writing_options(job) for job in jobs]
    writers: dict[Path, Job] = {}
    for job, options in zip(jobs, all_options, strict=True):
        first_writer = writers.setdefault(options.out.resolve(), job)
        if first_writer is not job:
            pair = f"`{first_writer.label}` and `{job.label}`" if job.label else "two jobs"
            remedy = "Put what differs in `out`, in single quotes: 'out=sweep/${seed}' or 'out=sweep/${hydra.job.num}'."
            raise InputError(options.out, f"{pair} would both write here. {remedy}")
        _check_paths(options)
    finished = [_is_finished(job, options) for job, options in zip(jobs, all_options, strict=True)]
    if all(finished):
        raise InputError("--multirun", "every job is finished. Choose another `out=`, or add `overwrite=true`.")
    return finished


def _writing_options(job: Job) -> Options:
    """The job's options. A command that writes no folder cannot be swept."""
    options = job.options()
    if not isinstance(options, Options):
        raise InputError("--multirun", f"`{job.command.name}` serves one result at a time. Give each key one value.")
    return options


def _check_paths(options: Options) -> None:
    """Raise if an input is missing, or if `out` cannot be a folder."""
    for key, value in options:
        if key != "out" and isinstance(value, Path) and not value.exists():
            raise InputError(value, f"no such file or folder. Correct `{key}=`.")
    if options.out.is_file():
        raise InputError(options.out, "is a file. Give `out=` a folder.")


def _is_finished(job: Job, options: Options) -> bool:
    """Whether `out` holds a result of the same options, to be kept. A result of other options raises."""
    folder = (options.out / job.command.result).parent
    if options.overwrite or not (folder / "metrics.json").exists():
        return False
    if _saved_the_same(folder / "config.yaml", options):
        return True
    remedy = "Choose another `out=`, or add `overwrite=true`."
    raise InputError(folder, f"already holds a result whose config.yaml differs from this job's options. {remedy}")


def _saved_the_same(config: Path, options: Options) -> bool:
    """Whether a saved config.yaml can be read, and agrees with the options in all that shapes the result."""
    try:
        saved = type(options).model_validate(yaml.safe_load(config.read_text(encoding="utf-8")))
    except (OSError, ValueError, yaml.YAMLError):
        return False
    return saved.model_dump(exclude=NOT_IN_THE_RESULT) == options.model_dump(exclude=NOT_IN_THE_RESULT)
