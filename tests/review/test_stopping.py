"""Diffs, explanations and curves when time runs out, or Ctrl-C comes, at any moment."""

import random
from dataclasses import replace

import pytest
from checks import feasible_world, worlds
from clocks import stopped_runs
from oracle import altered
from review_checks import check_curve, check_diff, check_explanation

import pmuplan


@worlds(ideal=2, wired=3)
@pytest.mark.slow
def test_diff(kind, seed):
    old = feasible_world(seed, kind)
    new = altered(old, seed)
    sides = [pmuplan.load(world.scenario()) for world in (old, new)]
    runs = stopped_runs(lambda: pmuplan.diff(*sides), 4, seed)
    with_time, *_ = [check_diff(old, new, found) for found in runs]
    assert with_time


@worlds(ideal=2, wired=3)
def test_explain(kind, seed):
    world = replace(feasible_world(seed, kind), weighted=False)
    bus, scenario = random.Random(seed).choice(world.real), pmuplan.load(world.scenario())
    runs = stopped_runs(lambda: pmuplan.explain(scenario, bus), 4, seed)
    with_time, *_ = [check_explanation(world, bus, found) for found in runs]
    assert with_time


@worlds(ideal=2, wired=2)
@pytest.mark.slow
def test_curve(kind, seed):
    world = feasible_world(seed, kind)
    scenario = pmuplan.load(world.scenario())
    full = world.cost(world.everything)
    budgets = [round(float(full) * share, 2) for share in (0.15, 0.3, 0.6)]
    runs = stopped_runs(lambda: pmuplan.curve(scenario, budgets), 3, seed)
    with_time, *_ = [check_curve(world, found) for found in runs]
    assert with_time
