"""The errors against power-grid-model's state estimator, run on noisy readings."""

import numpy as np
import pytest
from support import ZERO_INJECTION, on_case

import pmuplan

VOLTS, OHMS, SAMPLES = 1e5, 100, 2000  # 100 ohms is 1 per unit on 100 MVA
AMPERES = VOLTS / OHMS / np.sqrt(3)
# It takes magnitudes and angles, which are linear only in small errors. So the noise is scaled.
QUIET = 0.01
# Least plans, and the weakest power sensors that the estimator still solves with.
CASES = {
    "ieee14": ("2 6 9", 1e8),
    "ieee57": ("1 4 13 20 25 29 32 38 51 54 56", 2e8),
    "ieee118": (
        "3 8 11 12 17 20 23 28 34 37 40 45 49 53 56 62 71 75 77 80 85 86 90 94 102 105 110 115",
        1e9,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ieee14", "ieee57", "ieee118"])
def test_another_estimator_has_the_errors_that_we_give(case):
    pgm = pytest.importorskip("power_grid_model")
    inference = ZERO_INJECTION | {"equations": "together"}
    scenario = pmuplan.load(on_case(case, inference=inference, accuracy={}))
    audit = pmuplan.audit(scenario, CASES[case][0].split())
    placement = audit.simulation.placement
    grid, rng, ids = scenario.grid, np.random.default_rng(0), iter(range(10**6))
    ends, impedance = grid.circuits.ends, grid.circuits.r + 1j * grid.circuits.x

    def table(kind, count, **columns):
        rows = pgm.initialize_array("input", kind, count)
        rows["id"] = [next(ids) for _ in range(count)]
        for name, values in columns.items():
            rows[name] = values
        return rows

    # It takes a bus with nothing at it for a zero injection, so each other one gets a load.
    loaded = np.flatnonzero(~scenario.inference.zero_injection)
    model = {"node": table("node", len(grid), u_rated=VOLTS)}
    closed = {"from_node": ends[:, 0], "to_node": ends[:, 1], "from_status": 1, "to_status": 1}
    series = {"r1": impedance.real * OHMS, "x1": impedance.imag * OHMS, "c1": 0, "tan1": 0}
    model["line"] = table("line", len(ends), **closed, **series)
    model["source"] = table("source", 1, node=loaded[0], status=1, u_ref=1, sk=1e14)
    power = {"p_specified": rng.uniform(0, 2e6, len(loaded)), "q_specified": 0}
    model["sym_load"] = table("sym_load", len(loaded), node=loaded, status=1, type=0, **power)
    flow = pgm.PowerGridModel(model).calculate_power_flow()["node"]
    true = flow["u_pu"] * np.exp(1j * flow["u_angle"])

    def noisy(values, error):
        noise = rng.normal(size=(SAMPLES, len(values), 2)) @ [1, 1j]
        return values + QUIET * noise * error / np.sqrt(2)

    sites, (circuit, side) = np.flatnonzero(placement.sites), placement.wired.nonzero()
    z = impedance[circuit]
    currents = (true[ends[circuit, side]] - true[ends[circuit, 1 - side]]) / z * AMPERES
    sigma = 0.01 * abs(z).clip(0.0001, 0.1) / abs(z) * AMPERES
    u, i = noisy(true[sites] * VOLTS, 0.003 * VOLTS), noisy(currents, sigma)
    model["sym_voltage_sensor"] = table(
        "sym_voltage_sensor", len(sites), measured_object=sites, u_sigma=QUIET * 0.003 * VOLTS
    )
    model["sym_current_sensor"] = table(
        "sym_current_sensor",
        len(circuit),
        measured_object=model["line"]["id"][circuit],
        measured_terminal_type=side,
        angle_measurement_type=pgm.AngleMeasurementType.global_angle,
        i_sigma=QUIET * sigma / np.sqrt(2),
    )
    # Its test of observability needs these. They weigh next to nothing.
    model["sym_power_sensor"] = table(
        "sym_power_sensor",
        len(loaded),
        measured_object=loaded,
        measured_terminal_type=pgm.MeasuredTerminalType.node,
        p_measured=flow["p"][loaded],
        q_measured=flow["q"][loaded],
        power_sigma=QUIET * CASES[case][1],
    )
    readings = {
        "sym_voltage_sensor": {"u_measured": abs(u), "u_angle_measured": np.angle(u)},
        "sym_current_sensor": {
            "i_measured": abs(i),
            "i_angle_measured": np.angle(i),
            "i_angle_sigma": QUIET * sigma / np.sqrt(2) / abs(i),
        },
    }
    found = pgm.PowerGridModel(model).calculate_state_estimation(update_data=readings)["node"]
    off = found["u_pu"] * np.exp(1j * found["u_angle"]) - true
    ours = [bus["error"] for bus in pmuplan.to_dict(audit)["buses"]]
    assert 100 / QUIET * np.sqrt((abs(off) ** 2).mean(axis=0)) == pytest.approx(ours, rel=0.05)
