"""The entry point: runs a command, and turns bad input into one message and exit status 2."""

import sys
from collections.abc import Sequence
from pathlib import Path

from transunet_bi.cli.arguments import Arguments, parse_arguments
from transunet_bi.cli.composition import ConfigFiles
from transunet_bi.cli.config import compose_jobs
from transunet_bi.cli.console import Stopped, spell_what_cannot_be_shown, stopping_on_signals
from transunet_bi.cli.help import command_help, overview
from transunet_bi.cli.summary import print_summary
from transunet_bi.cli.sweep import finished_jobs
from transunet_bi.errors import InputError, refusing_exhausted_memory
from transunet_bi.loading.survey_file import refuse_evident_mistakes
from transunet_bi.resources import VERSION
from transunet_bi.settings import Settings, suggest
from transunet_bi.workflows.commands import COMMANDS, Command
from transunet_bi.workflows.options import Options

_HELP = {"--help", "-h"}


def console() -> None:
    """The `transunet-bi` program."""
    sys.exit(main())


def main(arguments: Sequence[str] | None = None) -> int:
    spell_what_cannot_be_shown()
    try:
        with stopping_on_signals(), refusing_exhausted_memory():
            _run(list(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except OSError as error:
        remedy = "Check the path, its permissions and the free space; the same command then carries on."
        print(f"{error.filename or 'Writing failed'}: {error.strerror or error}. {remedy}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        cause = f" by {stop}" if isinstance(stop, Stopped) else ""
        print(f"\nInterrupted{cause}. The same command carries on from what is finished.", file=sys.stderr)
        return stop.status if isinstance(stop, Stopped) else 130
    return 0


def _run(arguments: list[str]) -> None:
    if not arguments or arguments[0] in _HELP:
        print(overview())
    elif arguments[0] == "--version":
        print(f"transunet-bi {VERSION}")
    elif arguments[0] not in COMMANDS:
        raise InputError(arguments[0], f"is not a command. {suggest(arguments[0], list(COMMANDS))}")
    else:
        _run_command(COMMANDS[arguments[0]], parse_arguments(arguments[0], arguments[1:]))


def _run_command(command: Command, arguments: Arguments) -> None:
    files = ConfigFiles(command, arguments)
    if arguments.help:
        print(command_help(files, arguments))
        return
    jobs = compose_jobs(files, arguments)
    if arguments.show:
        print("---\n".join(job.as_yaml(arguments.resolve) for job in jobs), end="")
    elif len(jobs) == 1:
        _run_job(command, jobs[0].options())
    else:
        for number, (job, finished) in enumerate(zip(jobs, finished_jobs(jobs), strict=True)):
            print(f"Job {number} ({number + 1} of {len(jobs)}): {job.label}", flush=True)
            if finished:
                print(f"Finished earlier, and kept. See {_first_to_read(command, job.options())}")
            else:
                _run_job(command, job.options())


def _run_job(command: Command, options: Settings) -> None:
    if (survey := dict(options).get("survey")) and command.name != "check":  # which lists every problem in one pass
        refuse_evident_mistakes(survey)
    workflow = command.load()
    metrics = workflow(options)
    if isinstance(options, Options):
        print_summary(command.name, metrics, options.out)
        print(f"Done. See {_first_to_read(command, options)}")


def _first_to_read(command: Command, options: Settings) -> Path:
    assert isinstance(options, Options)
    return options.out / command.result
