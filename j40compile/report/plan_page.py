"""The report on one plan: its sections, in order."""

from collections.abc import Sequence

from j40compile.report.answer import answer_section
from j40compile.report.assumptions import assumption_blocks, solver_table
from j40compile.report.burden import burden_section
from j40compile.report.groups import groups_section
from j40compile.report.household import household_section
from j40compile.report.limits import find_limits
from j40compile.report.outcome import Outcome
from j40compile.report.page import Page, Section
from j40compile.report.places import places_section
from j40compile.report.portfolio import portfolio_section
from j40compile.report.storage import storage_section


def plan_page(outcome: Outcome, archetype: str | None, by: Sequence[str] | None) -> Page:
    summary, limits = outcome.plan.summary, find_limits(outcome)
    assumed = assumption_blocks(outcome.parameters.settings)
    sections = [
        answer_section(outcome, limits),
        portfolio_section(summary),
        burden_section(outcome, limits),
        storage_section(outcome),
        places_section(outcome),
        groups_section(outcome, by),
        household_section(outcome, archetype),
        Section("Assumptions and solver status", [*assumed, solver_table(summary)]),
    ]
    return Page("Energy equity plan", summary.name, [each for each in sections if each.blocks])
