"""The `compcheck` command. Each module in `compcheck.commands` is one subcommand."""

import importlib
import pkgutil
from typing import Annotated

import typer

from _compcheck import VERSION
from compcheck import commands


def build_app() -> typer.Typer:
    """Return the command line, with plain help that needs no heavy import."""
    app = typer.Typer(
        help="Exact, executable checks for the paper Compensation Design.",
        epilog="Exit status: 0 holds, 1 refuted, 2 bad input, 3 inconclusive.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_global_options)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"compcheck.commands.{found.name}")
        app.command(found.name.replace("_", "-"))(module.command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"compcheck {VERSION}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass
