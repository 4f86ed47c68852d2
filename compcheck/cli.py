"""The `compcheck` command. Each module in `compcheck.commands` is one subcommand."""

import importlib
import pkgutil
import sys

import typer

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
    app.callback()(lambda: None)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"compcheck.commands.{found.name}")
        app.command(found.name.replace("_", "-"))(module.command)
    return app


def main() -> None:
    """Run the command line."""
    # Exact numbers can pass Python's default of 4,300 digits; our readers have their own limit.
    sys.set_int_max_str_digits(0)
    build_app()(prog_name="compcheck")
