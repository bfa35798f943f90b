"""What `audit` and `explain` find under wiring and outages, and the reasons for each site."""

import numpy as np
import pytest
from support import SCENARIOS, ZERO_INJECTION, on_case, on_path

import pmuplan
from pmuplan.observability.simulation import simulate
from pmuplan.review.reasons import JOINT, inferences, pmu_reasons


def test_explain_says_what_a_bus_rests_on(cli):
    assert (
        "inferred through zero injection at 9"
        in cli("explain", SCENARIOS / "ieee118.yaml", 10).words
    )
    assert "unknown bus '119'" in cli("explain", SCENARIOS / "ieee118.yaml", 119).err


def yard(**sections):
    """3 = 1 - 4 - 2, where = is a double circuit, and 1 and 2 share a substation."""
    buses = [{"id": 1, "substation": "Hill"}, {"id": 2, "substation": "Hill"}, 3, 4]
    grid = {"buses": buses, "lines": [[1, 3], [1, 3], [1, 4], [2, 4]]}
    river = {"name": "River", "lines": [[1, 4], [2, 4]]}
    outages = {"parallel": [[1, 3]], "groups": [river], "substations": True}
    return pmuplan.load({"version": 1, "grid": grid, "outages": outages, **sections})


def test_an_audit_names_each_outage_of_the_scenario():
    audit = pmuplan.audit(yard(sites={"existing": [1, 2]}))
    name, ids = audit.simulation.outages.name, audit.scenario.grid.ids_of
    assert {name(number): ids(dark) for number, dark in audit.critical_groups.items()} == {
        "both circuits of 1–3": ["3"],
        "River": ["4"],
        "substation Hill": ["1", "2", "3", "4"],
    }


@pytest.mark.parametrize(("measures", "met"), [([3, 4], False), ([3, 3, 4], True)])
def test_an_unmeasured_pair_fails_an_audit(measures, met):
    sites = {"existing": [{"bus": 1, "measures": measures}, 2]}
    audit = pmuplan.audit(yard(sites=sites, requirements={"measured": [[1, 3]]}))
    assert (audit.requirements_met, audit.summary.short_buses) == (met, 0)
    assert len(audit.unmeasured) == (not met)


@pytest.mark.parametrize("channels", [{}, {"channels": 4}])
def test_named_pmus_keep_their_stated_wiring_and_others_are_ideal(channels):
    scenario = yard(sites={"existing": [{"bus": 1, "measures": []}, 3]}, **channels)
    audit = pmuplan.audit(scenario, [1, 2])
    assert scenario.grid.ids_of(audit.simulation.observed) == ["1", "2", "4"]
    warned = [(found.code, found.buses) for found in audit.diagnostics if found.buses]
    assert warned == [("assumed-wiring", ("2",))] * len(channels)


def test_an_audit_warns_of_twin_branches():
    square = {"buses": [1, 2, 3, 4], "lines": [[1, 3], [1, 4], [2, 3], [2, 4]]}
    scenario = {
        "version": 1,
        "grid": square,
        "sites": {"existing": [{"bus": bus, "measures": []} for bus in (1, 2)]},
        "inference": {"zero_injection": [1, 2], "equations": "together"},
    }
    audit = pmuplan.audit(pmuplan.load(scenario))
    assert audit.requirements_met
    assert [(found.code, found.buses) for found in audit.diagnostics] == [
        ("symmetric-equations", ("3", "4"))
    ]
    assert {
        bus: (found.rule, found.through) for bus, found in inferences(audit.simulation).items()
    } == {
        2: (JOINT, (0, 1)),
        3: (JOINT, (0, 1)),
    }


def wires(found):
    ids = found.scenario.grid.ids
    return [(ids[wire.site], ids[wire.to], wire.circuits) for wire in found.wires]


def test_explain_names_the_wires_and_the_outages_of_a_bus():
    scenario = yard(sites={"existing": [1, 2]})
    found = pmuplan.explain(scenario, 4)
    assert wires(found) == [("1", "4", 1), ("2", "4", 1)]
    assert list(map(found.plan.simulation.outages.name, found.outages)) == [
        "River",
        "substation Hill",
    ]
    assert wires(pmuplan.explain(scenario, 3)) == [("1", "3", 2)]


def test_an_inferred_bus_depends_on_the_wires_behind_its_equations():
    scenario = on_path(4, sites={"existing": [1]}, inference={"zero_injection": [2, 3]})
    assert wires(pmuplan.explain(pmuplan.load(scenario), 4)) == [("1", "2", 1)]


def half_wired(**rules):
    """The PMU at 2 sees 1, and has a channel for 3."""
    sites = {"existing": [{"bus": 2, "measures": [1], "spare": 1}], **rules}
    return on_path(3, channels=2, sites=sites, costs={"pmu": 10, "per_circuit": 1})


def test_explain_prices_the_work_at_an_existing_site_and_a_ban_on_it():
    found = pmuplan.explain(pmuplan.load(half_wired()), 2)
    assert (found.plan.cost, found.without_work.cost, found.forced_off.cost) == (1, 10, 21)
    assert (found.without_work.rewired, found.without_work_rule) == ((1,), None)
    found = pmuplan.explain(pmuplan.load(half_wired(forbidden=[2])), 2)
    assert (found.without_work, found.cost_of_rule(found.without_work_rule)) == (None, 9)


def test_a_pair_that_only_one_end_can_measure_is_the_obstacle():
    scenario = on_path(
        3, sites={"forbidden": [2]}, requirements={"measured": [[1, 2]], "none": [1]}
    )
    without = pmuplan.explain(pmuplan.load(scenario), 1).forced_off
    assert (without.cost, without.short) == (None, ())
    assert [pair.pair for pair in without.unmeasured] == [0]


@pytest.mark.parametrize("inference", [{}, {"flow_meters": [[1, 2]]}])
def test_the_reason_for_work_at_an_existing_site_is_what_the_work_adds(inference):
    scenario = half_wired() | {"inference": inference, "requirements": {"measured": [{"from": 2}]}}
    reasons = pmu_reasons(pmuplan.plan(pmuplan.load(scenario)).simulation)
    assert (reasons.only_view, reasons.measured) == ({1: [2]}, {1: [1]})


@pytest.mark.parametrize("inference", [{}, ZERO_INJECTION | {"equations": "together"}])
@pytest.mark.parametrize("level", ["normal", "line-n-1"])
def test_each_reason_is_what_undoing_the_work_loses(level, inference):
    fleet = [{"bus": bus, "measures": [other], "spare": 2} for bus, other in ((6, 2), (12, 4))]
    scenario = on_case("ieee30", level, channels=3, sites={"existing": fleet}, inference=inference)
    scenario["requirements"]["measured"] = [{"from": 4}, {"from": 10}]
    # No tie may spare the existing site at bus 6 its visit.
    scenario["requirements"]["measured"].append({"from": 6, "to": 8, "ends": "from"})
    plan = pmuplan.plan(pmuplan.load(scenario | {"costs": {"pmu": 9, "per_circuit": 1}}))
    scenario, reasons = plan.scenario, pmu_reasons(plan.simulation)
    assert {5, 11} <= plan.visits.keys()
    for site in plan.visits:
        undone = plan.placement.only(np.arange(30) != site) | scenario.sites.fleet
        left = simulate(scenario, undone)
        asked = scenario.requirements.measured
        assert reasons.measured.get(site, []) == asked.pairs[~asked.met(undone)].tolist()
        assert reasons.only_view.get(site, []) == np.flatnonzero(~left.observed).tolist()
        named = {*reasons.backup.get(site, []), *reasons.only_view.get(site, [])}
        short = set(np.flatnonzero(left.reached < scenario.requirements.levels).tolist())
        assert named <= short if inference else named == short


@pytest.mark.parametrize(("bus", "pairs"), [(1, [["1", "2"]]), (2, []), (3, [])])
def test_explain_names_the_pairs_that_only_this_site_measures(cli, write, bus, pairs):
    fleet = [1, {"bus": 2, "measures": [3]}, 3]
    needs = {"measured": [{"from": 2, "reason": "Grid code"}]}
    path = write(on_path(3, sites={"existing": fleet}, requirements=needs))
    assert cli.json("explain", path, bus)["dependent_pairs"] == pairs
    assert ("1 – 2 Grid code" in cli("explain", path, bus).words) == bool(pairs)


def test_the_cost_of_two_rules_is_not_put_down_to_one(cli, write):
    sites = {"existing": [{"bus": 2, "measures": []}], "forbidden": [2]}
    words = cli("explain", write(on_path(3, sites=sites)), 2).words
    assert "it had no PMU yet, but could get one 1 fewer" in words
