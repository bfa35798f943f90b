"""More time does not help where only a named solver's word is missing a proof."""

import pytest
from support import on_case

from pmuplan.solver import engine


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [["diff", "s.yaml"], ["curve", "--points=2"], ["lock", "--check"]]
)
def test_a_claim_is_not_blamed_on_the_time_limit(cli, write, monkeypatch, command):
    path = write(on_case("ieee57"))
    cli("lock", path)
    monkeypatch.setattr(engine, "TESTED_SOLVERS", ())
    result = cli(*command, path, "--solver", "SCIPY")
    assert "leave out --solver" in result.err
    assert "time-limit" not in result.out + result.err
