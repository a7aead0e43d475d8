"""The `pycloud` command. Each subcommand has a file, and imports what it needs only when it runs."""

import errno
import gc
import io
import os
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Annotated

import typer

from pycloud import __version__, launcher, resources
from pycloud.errors import InputError, PycloudError

COMMANDS = (
    "run",
    "check",
    "cases",
    "new",
    "import",
    "sounding",
    "plot",
    "column",
    "sweep",
    "study",
    "validate",
    "info",
)
MANY_RUNS = ("sweep", "study", "validate")  # which every rank would repeat in the same folder
LEAST_MEMORY = 200_000_000  # bytes; with less, NumPy ends the process as it loads

app = typer.Typer(
    help="A cloud-resolving and large-eddy model. Start with: pycloud run cumulus",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in COMMANDS:
    _module = "importing" if _name == "import" else _name  # which Python reserves
    _command = getattr(import_module(f"{__name__}.{_module}"), _module)
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_name)
    else:
        app.command(_name)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pycloud {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    for limit in resources.process_limits():
        if limit.size < LEAST_MEMORY:
            raise InputError(f"{limit}, and a small run needs {resources.gigabytes(limit.taken)}; raise that limit")
    # Or it reserves tens of megabytes for each CPU, and its idle threads spin against the kernels'.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """Run the command; a failure that the user can act on is one message and an exit status."""
    gc.set_threshold(20_000)  # new objects between collections; imports make many, and none of them garbage
    try:
        with ExitStack() as stack:
            if launcher.launched().needs_mpi:
                _join_or_leave_ranks(stack)
            app(prog_name="pycloud")
    except PycloudError as error:
        launcher.fail(f"pycloud: {error}", error.exit_status)
    except Exception as error:
        if _is_out_of_memory(error):
            cause = f"out of memory: {resources.lowest_memory_limit()}. Raise that limit, or use fewer cells"
            launcher.fail(f"pycloud: {cause} ({str(error).strip().rpartition(chr(10))[2] or 'MemoryError'})", 2)
        if launcher.launched().needs_mpi:  # typer has put its own hook in the place of this one
            launcher.fail_uncaught(type(error), error, None)
        raise


def _is_out_of_memory(error: Exception) -> bool:
    if isinstance(error, ImportError):  # a library that does not fit under `ulimit`
        return bool(resources.process_limits()) and "failed to map segment" in str(error)
    return isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM)


def _join_or_leave_ranks(stack: ExitStack) -> None:
    """Only `run` starts MPI: a shell may have inherited a launcher's variables, and then no other rank would answer."""
    command, options = "".join(sys.argv[1:2]), sys.argv[2:]
    if command != "run" or "-h" in options or "--help" in options:
        rank = launcher.launched().rank
        os.environ["PYCLOUD_MPI"] = "off"
        if rank and command in MANY_RUNS:
            cure = "start it without mpiexec or srun, or set PYCLOUD_MPI=off if each rank has its own folder"
            raise InputError(f"`pycloud {command}` does not use MPI ranks; {cure}")
    elif launcher.world().rank:  # only the first rank prints, so that mistakes in the options appear once
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
