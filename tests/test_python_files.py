"""`init`, `validate`, `show` and `lock` give in Python what their commands give."""

import json

import pytest
from support import on_path

import pmuplan


def test_init_and_show_give_the_text_of_their_commands(cli, write):
    starter = pmuplan.init("ieee30")
    assert (starter, starter.diagnostics) == (cli("init", "ieee30").out, ())
    path = write(str(starter))
    assert pmuplan.show(pmuplan.load(path)) == cli("show", path).out
    assert json.loads(pmuplan.show(pmuplan.load(path), "json")) == cli.json("show", path)
    with pytest.raises(ValueError, match="format"):
        pmuplan.show(pmuplan.load(path), "xml")


@pytest.mark.parametrize(
    ("sites", "error", "code"),
    [
        ({}, type(None), 0),
        ({"existing": [9]}, pmuplan.InputError, 1),
        ({"forbidden": [1, 2]}, pmuplan.InfeasibleError, 3),
    ],
)
def test_validate_gives_its_findings_back(cli, write, sites, error, code):
    path = write(on_path(2, sites=sites))
    found = pmuplan.validate(path)
    assert (found.valid, bool(found), type(found.error)) == (not code, not code, error)
    assert pmuplan.to_dict(found) == cli.json("validate", path, code=code)
    assert pmuplan.validate(on_path(2, sites=sites)).valid == found.valid


def test_lock_writes_and_checks(cli, write):
    path = write(on_path(3))
    with pytest.raises(pmuplan.InputError, match="no lock file"):
        pmuplan.lock(pmuplan.load(path), check=True)
    locked = pmuplan.lock(pmuplan.load(path))
    assert (locked.path.name, locked.plan.pmus, locked.proven) == ("s.lock", ("2",), True)
    assert cli("lock", "--check", path).code == 0
    assert pmuplan.lock(pmuplan.load(path), check=True).proven
    with pytest.raises(pmuplan.InputError, match="stale"):
        pmuplan.lock(pmuplan.load(write(on_path(6))), check=True)
    with pytest.raises(ValueError, match="from a path"):
        pmuplan.lock(pmuplan.load(on_path(3)))
