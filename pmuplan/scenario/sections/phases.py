"""The `phases` section: the stages of the work, and what each must reach or may spend."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pmuplan.diagnostics import plural, quote, refuse
from pmuplan.scenario.changes import Change, as_text, single
from pmuplan.scenario.model import LEFTOVER_PHASE, LEVEL_NAMES, Level, PhaseRule, Scenario
from pmuplan.scenario.section import Loading, Section, exact_amount, present
from pmuplan.scenario.sections.grid import phase_grids

MAX_PHASES = 100


def read(loading: Loading) -> tuple[PhaseRule, ...] | None:
    entries, problems = loading.root.entries("phases"), loading.problems
    if len(entries) > MAX_PHASES:
        message = f"there are more than {MAX_PHASES} phases"
        raise refuse("too-large", message, "join some", entries[MAX_PHASES].place)
    rules: dict[str, PhaseRule] = {}
    for entry in entries:
        name, reach = entry.value["name"], entry.get("reach")
        budget, max_pmus = entry.get("budget"), entry.get("max_pmus")
        rule = PhaseRule(
            name.text,
            Level(LEVEL_NAMES.index(reach.text)) if reach else None,
            exact_amount(budget, problems) if budget else None,
            max_pmus.value if max_pmus else None,
        )
        if reach and rule.is_limited:
            message = f"phase {quote(name)} has both `reach` and a limit"
            remedy = "keep either `reach`, or `budget` and `max_pmus`"
            problems.error("reach-and-limit", message, remedy, reach.key_place)
        if rules.setdefault(rule.name, rule) is not rule:
            problems.error(
                "repeated-phase", f"two phases are named {quote(name)}", "rename one", name.place
            )
        takes_the_rest = entry is entries[-1] and not reach and not rule.is_limited
        if rule.name == LEFTOVER_PHASE and not takes_the_rest:
            message = f"{quote(name)} is the name of the phase that takes what is left"
            problems.error("repeated-phase", message, "rename this phase", name.place)
    return tuple(rules.values()) or None


def write(scenario: Scenario) -> list[dict[str, Any]]:
    grids, rules = phase_grids(scenario), scenario.strategy.phases or ()
    return [_entry(rule) | present({"grid": grids.get(rule.name)}) for rule in rules]


def _entry(rule: PhaseRule) -> dict[str, Any]:
    reach = None if rule.reach is None else str(rule.reach)
    return present(
        {"name": rule.name, "reach": reach, "budget": rule.budget, "max_pmus": rule.max_pmus}
    )


def compare(carried: Scenario, new: Scenario) -> Iterator[Change]:
    both_default = carried.strategy.phases is None and new.strategy.phases is None
    if both_default or carried.phase_rules == new.phase_rules:
        return
    before, after = (
        {rule.name: _phase_text(rule) for rule in side.phase_rules} for side in (carried, new)
    )
    for name in before | after:
        yield from single("phases", name, before.get(name), after.get(name))
    orders = [
        ", ".join(name for name in side if name in before and name in after)
        for side in (before, after)
    ]
    yield from single("phases", "order of phases", *orders)


def _phase_text(rule: PhaseRule) -> str:
    limits = [] if rule.budget is None else [f"budget {as_text(rule.budget)}"]
    limits += [] if rule.max_pmus is None else [f"at most {plural(rule.max_pmus, 'PMU')}"]
    return ", ".join(limits) or (
        "all that is left" if rule.reach is None else f"reach {rule.reach}"
    )


SECTION = Section("phases", "strategy.phases", read, write, compare, needs_grid=False)
