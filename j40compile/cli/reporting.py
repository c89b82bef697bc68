"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from j40compile.cli.display import say


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that solve, compare or sweep wrote.")
    ],
    archetype: Annotated[
        str | None,
        typer.Option("--archetype", metavar="NAME", help="Show this archetype's curves and week."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option("--by", metavar="LABEL", help="Break outcomes down by this label. Repeats."),
    ] = None,
    figures: Annotated[
        str | None,
        typer.Option("--figures", metavar="png|svg", help="Also save each chart in DIR/figures."),
    ] = None,
) -> None:
    """Write DIR/report.html: the answer in plain words, then charts and maps."""
    from j40compile.report import write_report

    page = write_report(folder, archetype=archetype, by=by, figures=figures)
    say(f"The report is {page}.")
    if figures:
        say(f"Its charts are in {folder / 'figures'}.")
