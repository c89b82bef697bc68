"""Putting a scenario together, and the checks that need both its settings and its data."""

from collections.abc import Mapping

from j40compile.errors import InputError
from j40compile.scenario.joining import join_tables
from j40compile.scenario.population import population_problems
from j40compile.scenario.scenario import Scenario
from j40compile.scenario.settings import Settings
from j40compile.tables.table import Table


def checked_scenario(
    source: str,
    settings: Settings | None,
    tables: Mapping[str, Table],
    boundaries: str | None = None,
    problems: list[str] | None = None,
) -> Scenario:
    """The scenario, or an InputError with the earlier `problems` and all that are found here."""
    problems = list(problems or [])
    data = join_tables(tables, problems)
    if settings is None or data is None:
        raise InputError(problems or f"{source}: the archetypes or the tracts are missing.")
    scenario = Scenario(settings, data, boundaries)
    if problems:
        raise InputError(problems + [f"{source}: {each}" for each in population_problems(scenario)])
    check_settings_against_data(source, scenario)
    return scenario


def check_settings_against_data(source: str, scenario: Scenario) -> None:
    problems = population_problems(scenario)
    ratio = scenario.settings.policy.export_ratio
    for variable, kind, table in (("load", "load", "archetypes"), ("sun", "solar", "tracts")):
        if ratio < 1 and variable not in scenario.data:
            problems.append(
                f"policy.export_ratio is {ratio:g}, and below 1 the model needs hourly {kind} "
                f"profiles. Give inputs.{kind}_profiles and a {kind}_profile column in the "
                f"{table}, or set policy.export_ratio = 1."
            )
    if problems:
        raise InputError(f"{source}: {problem}" for problem in problems)
