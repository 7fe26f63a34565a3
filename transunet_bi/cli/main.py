"""The entry point: runs a command, and turns bad input into one message and exit status 2."""

import sys
from collections.abc import Sequence

from transunet_bi.cli.arguments import Arguments, parse_arguments
from transunet_bi.cli.console import Stopped, spell_what_cannot_be_shown, stopping_on_signals
from transunet_bi.cli.help import command_help, overview
from transunet_bi.cli.jobs import Job, compose_jobs
from transunet_bi.cli.summary import print_summary
from transunet_bi.cli.sweep import finished_jobs
from transunet_bi.configuration.files import ConfigFiles
from transunet_bi.errors import InputError, refusing_exhausted_memory
from transunet_bi.loading.survey_file import refuse_evident_mistakes
from transunet_bi.resources import VERSION
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import COMMANDS, Command
from transunet_bi.workflows.options import Options


def console() -> None:
    """The `transunet-bi` program."""
    sys.exit(main())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default that of this process.

    The exit status is 0 on success, 2 for bad input, and 128 plus the number of a signal that stopped the command.
    """
    spell_what_cannot_be_shown()
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with stopping_on_signals(), refusing_exhausted_memory():
            _run(words)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except OSError as error:
        remedy = "Check the path, its permissions and the free space; the same command then carries on."
        print(f"{error.filename or 'Writing failed'}: {error.strerror or error}. {remedy}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        cause = f" by {stop}" if isinstance(stop, Stopped) else ""
        advice = "" if words[:1] == ["view"] else " The same command carries on from what is finished."
        print(f"\nInterrupted{cause}.{advice}", file=sys.stderr)
        return stop.status if isinstance(stop, Stopped) else 130
    return 0


def _run(words: list[str]) -> None:
    """Answer `--help` or `--version`, or run the command that the first word names."""
    if not words or words[0] in ("--help", "-h"):
        print(overview())
        return
    name, *rest = words
    if name == "--version":
        print(f"transunet-bi {VERSION}")
    elif name in COMMANDS:
        _run_command(COMMANDS[name], parse_arguments(name, rest))
    else:
        raise InputError(name, f"is not a command. {suggest(name, list(COMMANDS))}")


def _run_command(command: Command, arguments: Arguments) -> None:
    """Print the command's help or its options, or run its jobs."""
    files = ConfigFiles(command, arguments.folders, arguments.config_name)
    if arguments.help:
        print(command_help(files, arguments))
        return
    jobs = compose_jobs(files, arguments)
    if arguments.show_config:
        print("---\n".join(job.as_yaml(arguments.resolve) for job in jobs), end="")
    elif len(jobs) == 1:
        _run_job(command, jobs[0].options())
    else:
        _run_sweep(command, jobs)


def _run_sweep(command: Command, jobs: Sequence[Job]) -> None:
    """Run the jobs in turn, but for those that an earlier run of the sweep finished."""
    finished = finished_jobs(jobs)
    for number, job in enumerate(jobs):
        print(f"Job {number} ({number + 1} of {len(jobs)}): {job.label}", flush=True)
        options = job.options()
        if finished[number]:
            print(f"Finished earlier, and kept. See {dict(options)['out'] / command.result}")
        else:
            _run_job(command, options)


def _run_job(command: Command, options: Settings) -> None:
    """Run the command's workflow, and print its summary."""
    survey = dict(options).get("survey")
    if survey and command.name != "check":  # `check` lists every problem in one pass
        refuse_evident_mistakes(survey)  # before the seconds that the numerical libraries take to load
    workflow = command.load()
    metrics = workflow(options)
    if isinstance(options, Options):
        print_summary(command.name, metrics, options.out)
        print(f"Done. See {options.out / command.result}")
