"""The `pycloud` command. Each subcommand has a file, and imports what it needs only when it runs."""

import io
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Annotated

import typer

from pycloud import __version__, launcher
from pycloud.errors import InputError, PycloudError

COMMANDS = ("run", "check", "cases", "new", "sounding", "plot", "column", "sweep", "study", "validate", "info")

app = typer.Typer(
    help="A cloud-resolving and large-eddy model. Start with: pycloud run cumulus",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in COMMANDS:
    _command = getattr(import_module(f"{__name__}.{_name}"), _name)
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
    pass


def main() -> None:
    """Run the command; a failure that the user can act on is one message and an exit status."""
    try:
        with ExitStack() as stack:
            if launcher.launched()[1] > 1:
                _join_ranks(stack)
            app(prog_name="pycloud")
    except PycloudError as error:
        launcher.fail(f"pycloud: {error}", error.exit_status)
    except Exception as error:
        if launcher.launched()[1] > 1:  # typer has put its own hook in the place of this one
            launcher.fail_uncaught(type(error), error, None)
        raise


def _join_ranks(stack: ExitStack) -> None:
    """Only the first rank prints, so that help and mistakes in the options appear once."""
    if launcher.world().rank:
        stack.enter_context(redirect_stdout(io.StringIO()))
        stack.enter_context(redirect_stderr(io.StringIO()))
    if (command := "".join(sys.argv[1:2])) in COMMANDS and command not in ("run", "info"):
        raise InputError(f"`pycloud {command}` does not use MPI ranks; start it without mpiexec or srun")
