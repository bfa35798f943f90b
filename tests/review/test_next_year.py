"""What has been built leaves the plan, and its cost is spent and not saved."""

import pytest
from support import SCENARIOS, ZHEJIANG, on_path

import pmuplan

PRICED = {"costs": {"currency": "EUR", "pmu": 100, "per_circuit": 10}}


def next_year(cli, write, old, **changes):
    sides = write(old, "old.yaml"), write(old | changes, "new.yaml")
    return cli.json("diff", *sides), " ".join(cli("diff", *sides).out.split())


@pytest.mark.parametrize(
    ("price", "saved", "words"),
    [(100, 0, "nothing saved"), (70, 30, "30 saved"), (125, -25, "the rest costs 25 more")],
)
def test_spent_is_told_from_saved(cli, write, price, saved, words):
    costs = PRICED["costs"] | {"pmu": price}
    diff, text = next_year(cli, write, on_path(6, **PRICED), sites={"existing": [2]}, costs=costs)
    assert (diff["built"], diff["spent"], diff["saved"]) == (["2"], 120, saved)
    assert (diff["cost_change"], diff["removed"]) == (-120 - saved, [])
    assert text.startswith(f"120 EUR already spent, and {words}")
    assert "1 built, 0 added, 0 removed, 0 in another phase" in text


def test_without_prices_the_pmus_are_counted(cli, write):
    _, text = next_year(cli, write, on_path(6), sites={"existing": [2]})
    assert text.startswith("1 PMU already built, and none saved")


def test_a_site_that_is_built_in_part_counts_in_part(cli, write):
    existing = [{"bus": 2, "measures": [1], "spare": 1}]
    diff, text = next_year(cli, write, on_path(3, **PRICED), sites={"existing": existing})
    assert (diff["spent"], diff["saved"], diff["new"]["cost"]) == (110, 0, 10)
    assert "built in part" in text


def test_a_pmu_that_the_old_plan_did_not_have_is_not_its_money(cli, write):
    diff, _ = next_year(cli, write, on_path(3, **PRICED), sites={"existing": [1, 3]})
    assert (diff["built"], diff["spent"], diff["saved"]) == ([], 0, 120)


def test_two_devices_listed_as_one_are_not_a_removal(cli, write):
    old = on_path(3, channels=1, **PRICED) | {"sites": {"forbidden": [1, 3]}}
    diff, text = next_year(cli, write, old, sites={"existing": [2], "forbidden": [1, 3]})
    assert (diff["spent"], diff["saved"], diff["rewired"]) == (220, 0, [])
    assert "-1 PMU" not in text


def test_a_finished_phase_is_spent_to_the_last_coin():
    old = pmuplan.load(SCENARIOS / "zhejiang-wiring.yaml")
    plan = pmuplan.plan(old)
    first, wiring = plan.phases[0], plan.wiring
    fleet = [bus for bus in plan.pmus if plan.phase_of[bus] in (None, first.name)]
    existing = [{"bus": bus, "measures": wiring[bus]} for bus in fleet]
    diff = pmuplan.diff(old, pmuplan.load({"extends": old, "sites": {"existing": existing}}))
    assert (diff.spent, set(diff.built)) == (first.cost, set(first.add))


def test_a_diff_with_an_area_gives_both_counts(cli):
    area = SCENARIOS / "zhejiang-area.yaml"
    plan = cli.json("run", area)
    counts = f"{plan['summary']['pmus']} PMUs, {plan['study']['pmus']} of them in the new plan's"
    assert counts in cli("diff", ZHEJIANG, area).out
