"""The `compcheck` command. Each module in `compcheck.commands` is one subcommand."""

import importlib
import pkgutil
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from _compcheck import VERSION
from compcheck import commands, reports

JOBS = {
    "Validate a hardness claim": ("hunt", "reduce", "path", "generate"),
    "Test and prove a payment rule": ("attack", "compare", "prove", "worst-case", "best-rule"),
    "Run query experiments": ("distinguish", "sweep"),
    "Check the paper, a certificate or one game": (
        "claims",
        "verify",
        "checker",
        "solve",
        "export",
    ),
}


class _GroupedByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, names in JOBS.items():
            helps = (self.commands[name].get_short_help_str(limit=64) for name in names)
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), text) for name, text in zip(names, helps, strict=True)]
                )


class _WithItsReport(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        reports.register(self.name)
        return super().invoke(ctx)


def build_app() -> typer.Typer:
    """Return the command line, with plain help that needs no heavy import."""
    app = typer.Typer(
        cls=_GroupedByJob,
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
        app.command(found.name.replace("_", "-"), cls=_WithItsReport)(module.command)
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
