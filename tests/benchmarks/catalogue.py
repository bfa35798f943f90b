"""Three models at three prices, with wiring and substations to pay for."""

from measure import command, measure, print_header, print_row, scenario

CATALOGUE = {
    "devices": {
        "small": {"channels": 2, "price": 18_000},
        "medium": {"channels": 4, "price": 30_000},
        "large": {"channels": 8, "price": 42_000},
    },
    "costs": {"per_circuit": 3_000, "per_substation": 25_000},
}
# As a plain program for HiGHS proves them.
LEAST_COSTS = {"case300": 4_228_000, "case1354pegase": 20_378_000, "case2383wp": 37_410_000}


def catalogue(folder):
    print_header("case", "PMUs", "cost", "status", "s", "MB")
    for case, least in LEAST_COSTS.items():
        run = measure(command, "run", scenario(folder, case, "normal", **CATALOGUE))
        pmus, cost, status = (run.result[key] for key in ("pmus", "cost", "status"))
        assert run.result["cost_bound"] <= least <= cost
        print_row(
            case, f"{pmus:,}", f"{cost:,}", status, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
        )
