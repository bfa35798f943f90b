"""Scenarios as people type them."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pmuplan
from pmuplan.scenario.export import scenario_document
from pmuplan.scenario.syntax.numbers import read_amount


@pytest.fixture
def load(write):
    def loaded(text):
        grid = "" if "grid:" in text.lower() else "grid: {case: ieee30}\n"
        return pmuplan.load(write(f"version: 1\n{grid}{text}\n"))

    return loaded


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("Grid: {Case: IEEE 30}", "grid: {case: ieee30}"),
        ("grid: {case: IEEE-14}", "grid: {case: ieee14}"),
        ("requirements: {default: Normal}", "requirements: {default: normal}"),
        ("requirements: {PMU-N-1: [2]}", "requirements: {pmu-n-1: [2]}"),
        ("phases: {name: a, reach: Line N–1}", "phases: [{name: a, reach: line-n-1}]"),
        ("inference: {equations: one by one}", "inference: {equations: one-by-one}"),
        ("budget: 5,000,000", "budget: 5000000"),
        ("budget: 300_000", "budget: 300000"),
        ("budget: 30万", "budget: 300000"),
        ("budget: 1.5亿元", "budget: 150000000"),
        ("budget: $2.5M", "budget: 2500000"),
        ("budget: 1.234.567,5", "budget: 1234567.5"),
        ("budget: ３００ ０００", "budget: 300000"),
        ("budget: 12,50,000", "budget: 1250000"),
        ("channels: '4'", "channels: 4"),
        ("costs: {pmu: 1, by_kv: {132kV: 45万}}", "costs: {pmu: 1, by_kv: {132: 450000}}"),
        (
            "devices: {a: {price: 1, by_kv: {132 kV: 2}}}",
            "devices: {a: {price: 1, by_kv: {132: 2}}}",
        ),
        ("costs: {pmu: 1, by_bus: {3: '1,000'}}", "costs: {pmu: 1, by_bus: {3: 1000}}"),
        ("sites: {required: [{min-kv: 132 kV}]}", "sites: {required: [{min_kv: 132}]}"),
        ("sites: {required: {kv: [1kV，11kV]}}", "sites: {required: [{kv: [1, 11]}]}"),
        ("sites: {existing: 6}", "sites: {existing: [6]}"),
        ("sites:\n  existing: 1, 2, 3", "sites: {existing: [1, 2, 3]}"),
        ("sites: {existing: [1，2，3, 4、5]}", "sites: {existing: [1, 2, 3, 4, 5]}"),
        (
            "sites: {existing: {bus: 2, measures: 4}}",
            "sites: {existing: [{bus: 2, measures: [4]}]}",
        ),
        ("inference: {flow_meters: [[1，2]]}", "inference: {flow_meters: [[1, 2]]}"),
        ("grid: {buses: [{id: a, kV: 10千伏}]}", "grid: {buses: [{id: a, kv: 10}]}"),
    ],
)
def test_the_same_as_the_clean_form(load, typed, clean):
    scenario, expected = load(typed), load(clean)
    assert scenario_document(scenario) == scenario_document(expected)
    assert len(scenario.warnings) == len(expected.warnings)


def test_ids_stay_as_typed(load):
    ids = ["1", "2", "1，2", "30万", "132kV", "300_000", "Normal", "a.csv"]
    listed = ", ".join(ids[2:])
    scenario = load(
        f"grid: {{buses: [1, 2, {listed}], lines: [[1，2, 1]]}}\nsites: {{existing: [{listed}]}}"
    )
    assert set(scenario.grid.ids) == set(ids)
    assert set(scenario.grid.ids_of(scenario.sites.existing)) == set(ids[2:])


def test_an_alias_is_respelt_for_each_place_by_itself(load):
    scenario = load("name: &a 30万\nbudget: *a")
    assert (scenario.name, scenario.strategy.budget) == ("30万", 300000)


def test_a_dot_before_three_digits_stays_a_decimal_mark_with_a_warning(load):
    scenario = load("costs: {pmu: 40.000, per_circuit: 1.125}")
    assert scenario.costs.pmu == 40
    assert [found.message for found in scenario.warnings] == ["'40.000' is read as 40"]


def test_another_currency_gets_a_warning(load):
    scenario = load("costs: {currency: CNY, pmu: 30万元, per_circuit: $500}")
    assert [found.message for found in scenario.warnings] == ["'$500' is taken as so many CNY"]


@given(st.integers(0, 10**14), st.sampled_from([",.", ".,", " ,", "'.", "_."]))
def test_any_amount_with_cents_has_one_reading(cents, marks):
    amount = Decimal(cents) / 100
    typed = f"{amount:,.2f}".translate(str.maketrans(",.", marks))
    assert set(read_amount(typed).readings.values()) == {amount}
