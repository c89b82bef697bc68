"""`init` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

from j40compile.cli.display import say, show, show_table
from j40compile.cli.options import ScenarioArgument, SetOption, open_scenario


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder to write to.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
) -> None:
    """Write the synthetic example as an editable scenario."""
    path = open_scenario(None, None).write(folder, overwrite=force)
    say(f"Wrote {path} and its tables. The data is synthetic: replace it with your own.")


def check(scenario: ScenarioArgument = None, assignments: SetOption = None) -> None:
    """Validate a scenario, and show its population and model sizes."""
    from j40compile.studies.overview import overview

    loaded = open_scenario(scenario, assignments)
    found = overview(loaded)
    show(f"{loaded.settings.name}: valid\n")
    show_table(
        [
            ["Households in the population", f"{found.households:,.1f}"],
            ["Archetypes", f"{found.archetypes:,}"],
            ["Tracts", f"{found.tracts:,}"],
            ["Archetypes under the threshold or filtered out", f"{found.archetypes_left_out:,}"],
            ["Baseline mean energy burden", f"{found.mean_burden:.2f}%"],
            ["Baseline inequity (household points)", f"{found.inequity:,.2f}"],
        ]
    )
    show()
    rows = [[mode, *(f"{n:,}" for n in vars(size).values())] for mode, size in found.sizes.items()]
    show_table([["Mode", "Rows", "Columns", "Non-zeros", "Binaries"], *rows])
