"""Each bus's error and the critical measurements, against other ways to the same numbers."""

import csv
import random
from dataclasses import replace

import numpy as np
import pytest
from checks import seeds
from oracle.accuracy import Network, random_network
from support import SHARED, ZERO_INJECTION, matpower_case, on_case, on_file

import pmuplan


def audited(scenario, pmus=None):
    return pmuplan.to_dict(pmuplan.audit(pmuplan.load(scenario), pmus))


def errors_in(document):
    return [np.inf if bus["error"] is None else bus["error"] for bus in document["buses"]]


def with_random_fleet(seed):
    rng = random.Random(seed)
    network = random_network(seed, rng.randint(4, 14), rng.randint(0, 6))
    sites = frozenset(rng.sample(range(network.size), rng.randint(1, network.size // 2)))
    wires = frozenset(end for bus in sites for end in network.ends_at(bus) if rng.random() < 0.8)
    states = [set(rng.sample(range(len(network.circuits)), 2)) for _ in range(seed % 3)]
    return replace(network, existing=(sites, wires), states=states)


@seeds(120)
def test_errors_and_critical_measurements_match_a_dense_computation(seed):
    network = with_random_fleet(seed)
    audit = audited(network.scenario())
    assert errors_in(audit) == pytest.approx(network.worst_errors(*network.existing), rel=1e-5)
    sites, wires = network.critical(*network.existing)
    expected = {(str(bus), None, None) for bus in sites}
    expected |= {(str(b), str(sum(network.circuits[n][:2]) - b), network.ckt(n)) for n, b in wires}
    assert {tuple(one.values()) for one in audit["critical_measurements"]} == expected


@seeds(40)
def test_screening_keeps_each_bus_over_an_error_and_drops_those_far_below(seed):
    network = replace(with_random_fleet(seed), states=[])
    errors = np.array(network.worst_errors(*network.existing))
    estimate = pmuplan.audit(pmuplan.load(network.scenario())).simulation.estimate
    for error in errors[np.isfinite(errors)]:
        assert estimate.may_exceed(error)[(errors >= error) & estimate.determined].all()
        assert not estimate.may_exceed(15 * error)[errors <= error].any()


def test_a_wire_or_a_meter_that_is_only_counted_is_taken_to_be_on_the_worst_circuit():
    line = {"from": 1, "to": 2, "circuits": 3, "r": 0, "x": [0.01, 0.09, 0.04]}
    base = {"version": 1, "grid": {"buses": [1, 2], "lines": [line]}, "accuracy": {}}

    def error(measures, meters=()):
        fleet = {"existing": [{"bus": 1, "measures": measures}]}
        return errors_in(audited(base | {"sites": fleet, "inference": {"flow_meters": meters}}))[1]

    assert error([2]) == error([], [[1, 2]]) == pytest.approx(np.hypot(0.3, 0.09), rel=1e-5)
    assert error([2, 2]) == pytest.approx(np.sqrt(0.09 + 1 / (0.09**-2 + 0.04**-2)), rel=1e-5)
    assert error([{"to": 2, "ckt": 1}]) == pytest.approx(np.hypot(0.3, 0.01), rel=1e-5)


def test_twin_branches_leave_buses_undetermined_and_the_others_as_they_are():
    pairs = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
    network = Network(5, [(a, b, 0.125j) for a, b in pairs], zero_injection=[1, 2])
    audit = audited(network.scenario(), [0])
    assert errors_in(audit) == pytest.approx(network.errors({0}, network.ends_at(0)), rel=1e-5)
    assert [bus["reached"] for bus in audit["buses"][3:]] == ["none", "none"]


def test_an_island_of_zero_injections_has_one_voltage():
    network = Network(3, [(0, 1, 0.5j), (1, 2, 0.25j), (0, 2, 0.25j)], zero_injection=[0, 1, 2])
    assert errors_in(audited(network.scenario(), [0])) == [0.3] * 3


def test_errors_stay_exact_along_impedances_that_span_seven_orders():
    """With one current through a chain, each drop is that current's times an impedance."""
    reactances = [1e-6, 10, 1e-5, 1, 1e-6, 0.1]
    circuits = [(n, n + 1, 1j * x) for n, x in enumerate(reactances)]
    network = Network(7, circuits, zero_injection=[1, 2, 3, 4, 5])
    expected = np.hypot(0.3, np.cumsum([0, *reactances]) * 0.0001 / 1e-6)
    assert errors_in(audited(network.scenario(), [0])) == pytest.approx(expected, rel=1e-5)


def reference_rows():
    table = SHARED / "reference" / "accuracy.tsv"
    lines = table.read_text().splitlines() if table.exists() else []
    return list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))


@pytest.mark.slow
@pytest.mark.parametrize("row", reference_rows(), ids=lambda row: row["case"])
def test_the_reference_errors_and_optima(row):
    inference = ZERO_INJECTION | {"equations": "together"}
    scenario = on_file(matpower_case(row["case"]), inference=inference, accuracy={"limit": 1})
    audit = audited(scenario, row["sites"].split(","))
    errors = errors_in(audit)
    assert audit["buses"][np.argmax(errors)]["id"] == row["worst_bus"]
    assert max(errors) == pytest.approx(float(row["worst_error"]), abs=6e-5)
    assert np.median(errors) == pytest.approx(float(row["median_error"]), abs=6e-5)
    plan = pmuplan.plan(pmuplan.load(scenario))
    assert (plan.status, len(plan.pmus)) == ("optimal", int(row["pmus"]))


def test_the_levels_remove_critical_measurements_as_the_report_says():
    def critical(level):
        plan = pmuplan.to_dict(pmuplan.plan(pmuplan.load(on_case("ieee118", level, accuracy={}))))
        return plan["critical_measurements"], plan["summary"]["measurements"]

    least, phasors = critical("normal")
    assert 0.25 < len(least) / phasors < 0.45
    fewer = critical("line-n-1")[0]
    assert len(fewer) < len(least) / 2
    assert all(one["to"] is None for one in fewer)
    assert critical("pmu-n-1")[0] == []
