"""Each side of a diff has the plan that `run` gives it."""

import pytest
from support import commit_everything, needs_git, on_path


def lock_at(bus):
    return f"format_version: 1\npmus: [{{bus: {bus}, phase: normal}}]\n"


@pytest.mark.parametrize(("change", "section"), [({}, "lock"), ({"costs": {"pmu": 2}}, "costs")])
@pytest.mark.parametrize(("old", "new"), ["12", "21"])
def test_each_side_keeps_its_own_lock(cli, write, change, section, old, new):
    write(lock_at(old), "old.lock")
    write(lock_at(new), "new.lock")
    sides = write(on_path(2), "old.yaml"), write(on_path(2) | change, "new.yaml")
    diff = cli.json("diff", *sides, "--exit-code", code=5)
    assert (diff["removed"], diff["added"]) == ([old], [new])
    assert [found["section"] for found in diff["changes"]] == [section]


def test_a_copy_without_a_lock_is_no_change(cli, write):
    write(lock_at(2), "old.lock")
    sides = write(on_path(2), "old.yaml"), write(on_path(2), "new.yaml")
    assert cli("diff", *sides).out.startswith("No changes")


@needs_git
def test_a_change_of_the_lock_alone_is_a_change(cli, write):
    scenario, lock = write(on_path(2)), write(lock_at(1), "s.lock")
    commit_everything()
    write("# A comment\n" + lock_at(1), "s.lock")
    assert cli("diff", scenario).out.startswith("No changes")
    write(lock_at(2), "s.lock")
    assert cli("diff", scenario).out.startswith("Only the lock changed, and the plan differs at 2")
    write(lock_at(7), "s.lock")
    assert "the lock is stale" in cli("diff", scenario).err
    lock.unlink()
    assert "- lock: the lock file: removed" in cli("diff", scenario).out
