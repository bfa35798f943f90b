"""The report of a diff: the change in money first, then its causes and its effect on the sites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import PurePath

from pmuplan.diagnostics import plural
from pmuplan.grid.model import Grid
from pmuplan.placement.earlier import NamedWire, Rewiring
from pmuplan.placement.results import Plan
from pmuplan.placement.work_order import shows_wiring
from pmuplan.report.blocks import (
    Block,
    Heading,
    Headline,
    Marked,
    Paragraph,
    Table,
    shortened,
    table_of,
    the_rest,
)
from pmuplan.report.views.accuracy import accuracy_change
from pmuplan.report.views.claims import leftover_in_brief, total
from pmuplan.report.views.common import ROWS, grid_read, unmet
from pmuplan.report.views.proof import ONLY_CLAIMED, is_claimed, proof
from pmuplan.report.views.study import figures_of, study_of
from pmuplan.report.words import far_ends
from pmuplan.review.diff import CostStep, Diff, Side
from pmuplan.scenario.words import amount, has_prices, money, named

_CHANGES = 15
_SITES = 6  # with more PMUs than this under one mark, they share a line


def diff_answer(diff: Diff) -> Iterator[Block]:
    old, new = diff.old.plan, diff.new.plan
    before, after = _labels(diff)
    if not diff.changes:
        yield Headline("No changes", "good")
        outcome = f"The plan stays at {_total(diff.old)}." if old else "Neither can be met."
        yield Paragraph(f"{before} and {after} mean the same. {outcome}", aside=True)
        yield from _tables(diff)
        yield from _caveats("new", diff.new) if old else ()
        return
    if diff.changes[0].section == "lock":
        sites = len(diff.sites)
        effect = f"the plan differs at {plural(sites, 'site')}" if sites else "the plan is the same"
        yield Headline(f"Only the lock changed, and {effect}")
    elif old and new and old.summary.currency == new.summary.currency:
        yield from _next_year(diff, old, new) if diff.built else [Headline(_change(old, new))]
    else:
        yield Headline(f"{_total(diff.old)} → {_total(diff.new)}", "plain" if new else "bad")
    yield Paragraph(f"{before} → {after}", aside=True)
    for name, side in (("old", diff.old), ("new", diff.new)):
        yield from _caveats(name, side)
    if any(change.section == "grid" for change in diff.changes):
        yield Paragraph(grid_read(diff.new.scenario.grid), aside=True)
    yield from _tables(diff)


def _tables(diff: Diff) -> Iterator[Block]:
    """How the new side's tables were read, and the old side's where that differs."""
    old, new = diff.old.scenario.tables, diff.new.scenario.tables
    yield from (Paragraph(str(table), aside=True) for table in new)
    yield from (Paragraph(f"Before: {table}", aside=True) for table in old if table not in new)


def _labels(diff: Diff) -> list[str]:
    """A report gets shared, so an absolute path keeps only the end that tells the two apart."""
    labels = [diff.old.label, diff.new.label]
    old, new = (PurePath(label).parts[::-1] for label in labels)
    alike = next((n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), 0)
    return [
        "/".join(path.parts[1:][-alike - 1 :]) if (path := PurePath(label)).is_absolute() else label
        for label in labels
    ]


def _change(old: Plan, new: Plan) -> str:
    are_areas = not any(study_of(plan.scenario).is_whole for plan in (old, new))
    before, after = (figures_of(p.simulation) if are_areas else p.summary for p in (old, new))
    count, counts = after.pmus - before.pmus, f"{before.pmus:,} → {after.pmus:,}"
    pmus = f"{count:+,} PMU{'s' * (abs(count) != 1)}" if count else "same number of PMUs"
    where = " in the area" if are_areas else _in_the_area(old, "old") + _in_the_area(new, "new")
    if not (has_prices(old.scenario) or has_prices(new.scenario)):
        counts += where
        if before.new_pmus != before.pmus or after.new_pmus != after.pmus:
            counts += f"; to install, {before.new_pmus:,} → {after.new_pmus:,}"
        return f"{pmus[0].upper()}{pmus[1:]} ({counts})"
    change = new.cost - old.cost
    cost = f"Cost {money(change, after.currency, signed=True)}" if change else "Same cost"
    return f"{cost}, {pmus} ({amount(old.cost)} → {amount(new.cost)}; {counts} PMUs{where})"


def _in_the_area(plan: Plan, name: str) -> str:
    """The report of a study counts only the PMUs of its area, so that figure is given too."""
    inside = figures_of(plan.simulation).pmus
    return f", {inside:,} of them in the {name} plan's area" * (inside != plan.summary.pmus)


def _next_year(diff: Diff, old: Plan, new: Plan) -> Iterator[Block]:
    """What has been built leaves the plan, and so its cost falls without any saving."""
    saved, sites = diff.saved or Decimal(0), plural(len(diff.built), "site")
    left = f"{old.summary.new_pmus:,} → {new.summary.new_pmus:,} PMUs"
    done = f"Work of the old plan has been done at {sites}"
    if has_prices(old.scenario) or has_prices(new.scenario):
        size = amount(abs(saved))
        rest = f"{size} saved" if saved > 0 else f"the rest costs {size} more"
        spent = money(diff.spent, old.summary.currency)
        yield Headline(f"{spent} already spent, and {rest if saved else 'nothing saved'}")
        costs = f"{amount(old.cost)} → {amount(new.cost)}"
        yield Paragraph(f"{done}, counted at its prices. Still to spend: {costs}, for {left}.")
    else:
        rest = (
            f"{abs(saved):,f} {'fewer' if saved > 0 else 'more'} needed" if saved else "none saved"
        )
        yield Headline(f"{plural(int(diff.spent), 'PMU')} already built, and {rest}")
        yield Paragraph(f"{done}. Still to install: {left}.")


def _total(side: Side) -> str:
    return total(side.plan) if side.plan else "infeasible"


def _caveats(name: str, side: Side) -> Iterator[Block]:
    if side.plan is None:
        more = f" (and {len(side.obstacles) - 1:,} more)" if len(side.obstacles) > 1 else ""
        yield Paragraph(
            f"The {name} requirements cannot be met: {side.obstacles[0].message}{more}."
        )
        return
    if side.plan.status != "optimal":
        doubt = "" if side.plan.placement_proven else f"{proof(side.plan.steps, side.scenario)} "
        advice = "A higher --time-limit may settle it."
        if is_claimed(side.plan.diagnostics):
            doubt, advice = "", ONLY_CLAIMED
        yield Paragraph(f"The {name} plan is verified but not proven best. {doubt}{advice}")
    if not side.plan.requirements_met:
        yield Paragraph(
            f"The {name} plan's budget leaves requirements unmet: {unmet(side.plan.summary)}."
        )
    if left := leftover_in_brief(side.plan):
        yield Paragraph(f"The {name} plan's phases end{left.removeprefix(',')}.")


def diff_details(diff: Diff, everything: bool) -> Iterator[Block]:
    if not diff.changes:
        return
    shown = shortened(diff.changes, None if everything else _CHANGES)
    yield Heading("Assumptions")
    yield Marked([(change.mark, f"{change.section}: {change}") for change in shown])
    yield from the_rest(len(diff.changes) - len(shown))
    if diff.old.plan and diff.new.plan:
        yield from accuracy_change(diff.old.plan.simulation, diff.new.plan.simulation)
        yield from _sites(diff, diff.old.plan, diff.new.plan, everything)
        yield from _wiring(diff, diff.new.plan, everything)
    if len(diff.steps) > 1:
        rows = [
            [
                step.section,
                "" if step.change is None else amount(step.change, signed=True),
                "no plan" if step.cost is None else amount(step.cost),
                _step_note(diff, step),
            ]
            for step in diff.steps
        ]
        is_priced = has_prices(diff.old.scenario) or has_prices(diff.new.scenario)
        measure = "Cost of" if is_priced else "New PMUs for"
        yield Heading(f"{measure} each section's change, applied in turn")
        yield Table(["Section", "Change", "Total", "Note"], rows, ["Change", "Total"])


def _step_note(diff: Diff, step: CostStep) -> str:
    has_spent = step.section == "sites" and bool(diff.spent)
    notes = [f"{amount(diff.spent)} is spent, not saved"] * has_spent
    return "; ".join(notes + ["unproved"] * (not step.proven))


def _sites(diff: Diff, old: Plan, new: Plan, everything: bool) -> Iterator[Block]:
    counts = f"{len(diff.built):,} built, " * bool(diff.built) + (
        f"{len(diff.added):,} added, {len(diff.removed):,} removed, "
        f"{len(diff.rephased):,} in another phase"
    )
    subject = "sites" if shows_wiring(old.scenario, new.scenario) else "PMUs"
    if diff.added or diff.removed or diff.moved or diff.built:
        yield Heading(f"{subject[0].upper()}{subject[1:]}: {counts}")
    else:
        yield Heading(f"The {subject} stay as they are")

    def phase(plan: Plan, bus: str) -> str:
        return "existing" if plan.phase_of[bus] is None else f"phase {plan.phase_of[bus]}"

    def built(bus: str) -> str:
        return f"{phase(old, bus)} → built{' in part' * bool(new.phase_of[bus])}"

    kinds: list[tuple[str, Plan, list[str], Callable[[str], str]]] = [
        ("+", new, diff.added, partial(phase, new)),
        ("-", old, diff.removed, partial(phase, old)),
        ("~", new, diff.rephased, lambda bus: f"{phase(old, bus)} → {phase(new, bus)}"),
        ("~", new, diff.built, built),
    ]
    lines, hidden = [], 0
    for mark, plan, ids, note_on in kinds:
        grid = plan.scenario.grid
        groups: dict[str, list[int]] = {}
        for bus in ids:
            groups.setdefault(note_on(bus), []).append(grid.index[bus])
        for note, buses in groups.items():
            if len(ids) > _SITES and not everything:
                lines.append((mark, f"{note}: {named(grid, buses, 10)}"))
                hidden += len(buses[10:])
                continue
            for index in buses:
                work = "" if mark == "~" else _work(plan, index)
                lines.append((mark, f"{grid.label(index)}: {note}{work}"))
    if lines:
        yield Marked(lines)
    if hidden:
        yield Paragraph("Add --all to list every site.", aside=True)


def _work(plan: Plan, bus: int) -> str:
    work = ""
    if bus in plan.visits and has_prices(plan.scenario):
        work = f", cost {amount(plan.visits[bus].cost)}"
    if shows_wiring(plan.scenario):
        pmus = plural(int(plan.equipment.pmus[bus]), "PMU")
        ends = far_ends(plan.scenario.grid, plan.equipment.wired_to(bus))
        work += f"; {pmus}, {f'wired to {ends}' if ends else 'voltage only'}"
    return work


def _wiring(diff: Diff, new: Plan, everything: bool) -> Iterator[Block]:
    old_grid, grid = diff.old.scenario.grid, new.scenario.grid

    def row(change: Rewiring) -> list[str]:
        return [
            grid.label(grid.index[change.bus]),
            f"{change.old_pmus} → {change.new_pmus}" * (change.old_pmus != change.new_pmus),
            " → ".join(map(" + ".join, filter(None, (change.old_models, change.new_models)))),
            _wires(grid, change.added, change.added_circuits),
            _wires(old_grid, change.removed, change.removed_circuits),
        ]

    if diff.rewired:
        what = (
            "Models or wiring change"
            if any(s.old_models for s in diff.rewired)
            else "Wiring changes"
        )
        yield Heading(f"{what} at {plural(len(diff.rewired), 'site')}")
        titles = ["Site", "PMUs", "Models", "Now wired to", "No longer wired to"]
        yield from table_of(diff.rewired, None if everything else ROWS, titles, row, ["PMUs"])


def _wires(grid: Grid, ends: Sequence[str], named: Sequence[NamedWire]) -> str:
    plain = Counter(ends) - Counter(wire.to for wire in named)
    parts = [far_ends(grid, [grid.index[bus] for bus in plain.elements()])]
    for wire in named:
        ckt, relay = f" ckt {wire.ckt}" * bool(wire.ckt), f" by {wire.relay}" * bool(wire.relay)
        parts.append(grid.short_labels[grid.index[wire.to]] + ckt + relay)
    return ", ".join(filter(None, parts))
