"""What must hold between the commands, whichever features a scenario combines."""

from itertools import count

import pytest
from checks import seeds
from medley import Medley

import pmuplan

pytestmark = pytest.mark.slow


def feasible(seed, **sections):
    drafts = (Medley(f"{seed}/{attempt}").scenario() | sections for attempt in count())
    return next(draft for draft in drafts if pmuplan.validate(draft))


@seeds(20)
def test_show_and_lock_keep_the_plan(write, seed):
    scenario = pmuplan.load(write(feasible(seed)))
    plan = pmuplan.lock(scenario).plan
    shown = pmuplan.load(write(pmuplan.show(scenario), "shown.yaml"))
    assert (plan.status, pmuplan.plan(shown).steps) == ("optimal", plan.steps)
    assert pmuplan.lock(scenario, check=True).proven
    assert not pmuplan.diff(scenario, shown).changes
    assert sum(phase.cost for phase in plan.phases) == plan.cost
    if telemetry := pmuplan.to_dict(plan).get("telemetry"):
        assert telemetry["pmus"] == plan.summary.pmus


@seeds(20)
def test_a_diff_of_any_two_leads_from_one_cost_to_the_other(seed):
    old, new = (pmuplan.load(feasible(f"{side} {seed}")) for side in ("old", "new"))
    changes = [step.change or 0 for step in pmuplan.diff(old, new).steps]
    assert sum(changes) == pmuplan.plan(new).cost - pmuplan.plan(old).cost


@seeds(20)
def test_a_plan_that_is_built_leaves_nothing_to_do(write, seed):
    draft = feasible(seed, budget=None, phases=None)
    pmuplan.write(pmuplan.plan(pmuplan.load(write(draft))), "built.csv")
    draft["sites"]["existing"] = [{"file": "built.csv"}]
    next_year = pmuplan.load(write(draft))
    assert pmuplan.audit(next_year).requirements_met
    assert pmuplan.plan(next_year).cost == 0
