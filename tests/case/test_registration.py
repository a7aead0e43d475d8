"""A process that no namelist could switch on, or that would displace a group, is refused."""

import pytest

import pycloud
from pycloud import registry


@pytest.fixture(autouse=True)
def unregistered(monkeypatch):
    monkeypatch.setattr(registry, "_registered", [])


class Shouting(pycloud.Settings):
    N0: float = pycloud.setting(1.0, "The intercept.")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({}, "must be a word in lower case"),
        ({"group": "Seeding"}, "must be a word in lower case"),
        ({"group": "seeding", "Settings": Shouting}, "the key N0 must be in lower case"),
        ({"group": "grid"}, "&grid is one of pycloud's own"),
        ({"group": "heating"}, "&heating is one of pycloud's own"),
    ],
)
def test_a_refused_process_leaves_the_shipped_cases_working(members, cause):
    with pytest.raises(pycloud.InputError, match=cause):
        pycloud.register(type("Mine", (pycloud.Process,), members))
    assert pycloud.Case.load("cumulus").heating.sensible


def test_a_process_may_join_a_group_with_that_groups_keys():
    @pycloud.register
    class Echo(pycloud.Process):
        group = "noise"
        Settings = type(pycloud.Case.from_settings({}).noise)

    model = pycloud.Model(pycloud.Case.from_settings({"grid.nx": 4, "grid.ny": 1, "noise.theta": 0.3}))
    assert [process.settings.theta for process in model.domain.processes if isinstance(process, Echo)] == [0.3]
