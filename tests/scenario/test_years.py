"""States and phases' grids as a planner writes them, and what each command then says."""

import pytest
from support import GRIDS, ROOT, SCENARIOS

import pmuplan

RING = {"buses": list("ABCDE"), "lines": [list(ends) for ends in ("AB", "BC", "CD", "DE", "EA")]}
LOOP_IN = {"buses": ["N"], "lines": [["A", "N"], ["N", "B"]], "without": {"lines": [["A", "B"]]}}
GROWING = [{"name": "one", "reach": "normal"}, {"name": "two", "grid": LOOP_IN}]
OPEN_AB = [{"name": "Summer", "open": [["A", "B"]]}]


def ring(**sections):
    return pmuplan.load({"version": 1, "grid": RING, **sections})


def words(result):
    return " ".join(result.out.split())


def codes(scenario):
    return [warning.code for warning in scenario.warnings]


def test_the_stored_sample_keeps_its_plan():
    plan = pmuplan.plan(pmuplan.load(ROOT / "tests/stored/format-1-years/everything.yaml"))
    assert (plan.status, plan.cost, plan.summary.buses) == ("optimal", 2, 6)


def test_a_wire_is_paid_at_the_visit_and_waits_for_its_circuit():
    scenario = ring(
        phases=GROWING, sites={"required": ["A", "N"]}, costs={"pmu": 10, "per_circuit": 1}
    )
    plan = pmuplan.to_dict(pmuplan.plan(scenario))
    sites = {site["bus"]: site for site in plan["pmus"]}
    assert [sites["A"][key] for key in ("phase", "cost", "measures")] == ["one", 12, ["E", "N"]]
    assert sites["N"]["phase"] == "two"
    assert {"bus": "A", "to": "N", "ckt": "1", "observes_from": "two"} in plan["waiting"]
    assert [phase["needed"]["normal"] for phase in plan["phases"]] == [5, 6]


def test_an_audit_judges_today_and_a_plan_the_last_grid():
    scenario = ring(phases=GROWING, sites={"existing": ["A", "C"]})
    audit, plan = (pmuplan.to_dict(do(scenario)) for do in (pmuplan.audit, pmuplan.plan))
    assert [bus["id"] for bus in audit["buses"]] == list("ABCDE")
    assert (audit["grid"]["circuits"], plan["grid"]["circuits"]) == (5, 6)
    assert audit["summary"]["requirements_met"]
    assert audit["algebraic"]["observable"]
    assert (audit["summary"]["measurements"], plan["summary"]["new_pmus"]) == (6, 1)
    with pytest.raises(pmuplan.InputError, match="today's grid"):
        pmuplan.audit(scenario, ["N"])
    with pytest.raises(pmuplan.InputError, match="has no PMU today"):
        ring(phases=GROWING, sites={"existing": ["N"]})


def test_an_audit_asks_for_a_circuit_that_is_retired_later_and_a_plan_does_not():
    scenario = ring(phases=GROWING, requirements={"default": "none", "measured": [["A", "B"]]})
    assert pmuplan.to_dict(pmuplan.audit(scenario))["unmeasured"] == [["A", "B"]]
    assert pmuplan.plan(scenario).cost == 0


def test_a_replacement_does_not_inherit_the_wires_of_a_retired_circuit():
    rebuilt = {"lines": [["A", "B"]], "without": {"lines": [["A", "B"]]}}
    scenario = ring(phases=[{"name": 1, "grid": rebuilt}], sites={"existing": ["A", "D"]})
    assert scenario.grid.circuits.ckt[:2].tolist() == ["1", "2"]
    assert pmuplan.audit(scenario).requirements_met
    assert pmuplan.plan(scenario).cost == 1


def test_what_is_in_the_field_counts_todays_circuits():
    doubled = [{"name": 1, "grid": {"lines": [{"from": "A", "to": "B", "ckt": 0}]}}]
    fleet = {"existing": [{"bus": "A", "measures": ["B"]}, {"bus": "B", "spare": 1}]}
    scenario = ring(phases=doubled, sites=fleet, inference={"flow_meters": [["A", "B"]]})
    assert scenario.grid.circuits.ckt[:2].tolist() == ["0", "1"]
    assert scenario.sites.fleet.wired[:2].tolist() == [[False, False], [True, True]]
    assert scenario.inference.flow_meters[:2].tolist() == [False, True]
    assert pmuplan.plan(scenario).wiring["B"] == ("A", "A", "C")


def test_a_shortfall_names_the_state_and_the_outage(cli, write):
    sections = {"states": OPEN_AB, "requirements": {"line-n-1": ["B"]}}
    path = write(pmuplan.show(ring(**sections, sites={"existing": ["A", "C"]})))
    assert "dark in state Summer if circuit B–C fails" in words(cli("audit", path))
    assert cli.json("audit", path, code=3)["states"] == [
        {"name": "Summer", "buses": 5, "short": ["B"]}
    ]
    with pytest.raises(pmuplan.InfeasibleError, match="'Summer', it is dark if circuit B–C fails"):
        pmuplan.plan(ring(**sections, sites={"forbidden": ["B"]}))


def test_a_phase_that_cannot_reach_its_level_is_named():
    sections = {"phases": GROWING, "sites": {"forbidden": ["B", "C"]}}
    with pytest.raises(pmuplan.InfeasibleError, match="'B' needs normal in phase 'one'"):
        pmuplan.plan(ring(**sections))
    assert pmuplan.plan(ring(**sections, budget=9)).requirements_met


def test_a_site_says_which_state_or_phase_needs_it(cli, write):
    fleet = {"existing": ["A", "D"], "forbidden": ["C"]}
    path = write(pmuplan.show(ring(states=OPEN_AB, sites=fleet)))
    assert "only view of itself in state Summer" in words(cli("run", path))
    retired = [GROWING[0], {"name": "two", "grid": {"without": {"buses": ["B"]}}}]
    path = write(pmuplan.show(ring(phases=retired, sites={"existing": ["D"]})))
    assert "nothing new is built on what a later phase retires" in cli("run", path).err
    later = [GROWING[0], {"name": "two", "grid": {"lines": [["A", "C"]]}}]
    fleet = {"existing": ["E"], "required": ["A"], "forbidden": ["B", "D"]}
    path = write(pmuplan.show(ring(phases=later, sites=fleet)))
    assert "only view of itself in phase one" in words(cli("run", path))


def test_the_error_limit_holds_on_an_early_phases_grid():
    lines = [
        {"from": "A", "to": "B", "r": 0, "x": 0.00001},
        {"from": "B", "to": "C", "r": 0, "x": 0.5},
    ]
    later = {"name": "two", "grid": {"lines": [{"from": "A", "to": "C", "r": 0, "x": 0.1}]}}
    sections = {
        "grid": {"buses": list("ABC"), "lines": lines},
        "sites": {"existing": [{"bus": "A", "spare": 1}]},
        "inference": {"zero_injection": ["B"]},
        "phases": [GROWING[0], later],
    }
    assert pmuplan.plan(ring(**sections)).cost == 0
    assert pmuplan.plan(ring(**sections, accuracy={"limit": 1})).cost == 1


def test_explain_knows_a_retired_bus(cli, write):
    phases = [{"name": 2030, "grid": {"without": {"buses": ["B"]}}}]
    told = words(cli("explain", write(pmuplan.show(ring(phases=phases))), "B"))
    assert "It is retired in phase 2030" in told
    assert "nothing new is built at a bus that a phase retires" in told


def test_diff_says_when_the_grid_changes():
    sooner = [{"name": "one", "reach": "normal", "grid": LOOP_IN}, {"name": "two"}]
    changes = list(map(str, pmuplan.diff(ring(phases=GROWING), ring(phases=sooner)).changes))
    assert {"bus N added in phase one", "bus N no longer added in phase two"} < set(changes)
    assert "1 circuit retired in phase one: A–B" in changes
    assert len(changes) == 6
    (change,) = pmuplan.diff(ring(), ring(states=OPEN_AB)).changes
    assert str(change) == "state Summer: A–B open"


def test_a_planning_case_may_have_another_format(cli, write):
    phases = [{"name": 2031, "grid": {"file": str(GRIDS / "five-35.raw")}}]
    scenario = pmuplan.load({"version": 1, "grid": {"file": GRIDS / "five.m"}, "phases": phases})
    assert scenario.grid.today.circuits.all()
    assert scenario.grid.last.circuits.all()


def test_a_file_of_another_grid_is_refused():
    with pytest.raises(pmuplan.InputError, match="only 0 of the 14 buses"):
        ring(phases=[{"name": 2031, "grid": {"case": "ieee14"}}])
    phases = [{"name": 2031, "grid": {"case": "ieee30"}}]
    other = pmuplan.load({"version": 1, "grid": {"case": "ieee14"}, "phases": phases})
    assert "unmatched-circuits" in codes(other)


def test_zero_injection_must_hold_in_each_file(write):
    def tagged(*ids):
        return RING | {
            "buses": [{"id": b, "tags": ["zero-injection"] * (b in ids)} for b in "ABCDE"]
        }

    phases = [{"name": 2031, "grid": {"file": str(write(str(tagged("B", "C")), "later.yaml"))}}]
    inference = {"zero_injection": [{"tag": "zero-injection"}]}
    scenario = ring(grid=tagged("A", "B"), phases=phases, inference=inference)
    assert scenario.grid.ids_of(scenario.inference.zero_injection) == ["B"]


def test_what_is_probably_not_meant_is_warned_of():
    cut_off = [{"name": "Work", "open": [["A", "B"], ["B", "C"]]}]
    assert codes(ring(states=cut_off)) == ["cut-off-bus"]
    phases = [{"name": 2030, "grid": {"without": {"buses": ["B"]}}}]
    assert codes(ring(phases=phases, sites={"required": ["B"]})) == ["retired-site"]
    narrowed = {"case": "ieee14", "without": {"buses": [8]}}
    phases = [{"name": 2030, "grid": {"case": "ieee14"}}]
    assert "left-out-returns" in codes(ring(grid=narrowed, phases=phases))


@pytest.mark.parametrize(
    "sections",
    [
        {"states": [{"name": n, "open": []} for n in range(1001)]},
        {"phases": [{"name": n, "grid": {"case": "ieee14"}} for n in range(31)]},
    ],
)
def test_limits(sections):
    with pytest.raises(pmuplan.InputError, match="more than"):
        ring(**sections)


@pytest.mark.slow
def test_every_output_and_the_lock_know_the_example(cli, write):
    path = write(f"version: 1\nextends: {SCENARIOS / 'zhejiang-growing.yaml'}\n")
    kinds = ("md", "json", "csv", "xlsx", "geojson", "svg", "html", "lp")
    assert cli("run", path, *(f"--output=plan.{kind}" for kind in kinds)).code == 0
    assert cli("lock", path).code == cli("lock", "--check", path).code == 0
    assert cli.json("curve", path, "--points", 2)["points"][-1]["requirements_met"]
