"""Folders that release 0.1.0 wrote, which have no manifest; and runs across a change of defaults.

`fixtures/format1_folders` holds `mine.nml`, a sweep of it, a branch from that, and a stopped run of `bomex`.
"""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from output.later_release import change_default, change_shipped
from output.little_runs import Dice, add_variable, annotate, everything, little_case, records, save_again

import pycloud
from pycloud import Case, InputError, Stopped
from pycloud.fields import Field, series

FIXTURE = Path(__file__).parents[1] / "fixtures/format1_folders"
MEMBER = Path("sweep/run.seed=1")
BOMEX = {
    "grid.nx": 4, "grid.ny": 1, "grid.nz": 12, "grid.dz": 250, "output.fields_interval": 0, "output.stats_interval": 0
}  # fmt: skip
LONGER = {"run.duration": 100}


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURE, tmp_path / "stored"))


def resume(name, overrides, folder, **options):
    return pycloud.run(Case.load(name, overrides), folder, resume=True, **options)


def test_a_finished_run_is_left_as_it_is():
    resume("mine.nml", {}, MEMBER)
    assert everything(".") == everything(FIXTURE)


def test_a_run_goes_on_with_its_records_kept_and_gets_a_manifest():
    before = records(MEMBER / "stats.nc")
    for duration in (100, 120):
        stats = resume("mine.nml", {"run.duration": duration}, MEMBER).stats
    assert stats.time.values.tolist() == [0, 20, 40, 60, 80, 100, 120]
    assert all(records(MEMBER / "stats.nc")[name].startswith(data) for name, data in before.items())
    np.testing.assert_allclose(stats.total_water, stats.total_water[0], rtol=1e-6)
    assert "an earlier release ran it up to t = 60 s" in (MEMBER / "case.nml").read_text()
    assert (MEMBER / "pycloud.json").exists() and not (MEMBER / "summary.png").exists()  # these tests draw none


def test_force_replaces_its_files_and_no_others():
    shutil.copyfile(MEMBER / "stats.nc", MEMBER / "kept.nc")
    pycloud.run(little_case({"output.stats_interval": 0, "output.checkpoint_interval": 0}), MEMBER, force=True)
    assert set(everything(MEMBER)) == {"case.nml", "fields.nc", "kept.nc", "pycloud.json", "run.log"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: annotate(MEMBER / "stats.nc"), r"stats\.nc: has been edited"),
        (lambda: add_variable(MEMBER / "stats.nc"), r"stats\.nc: has been edited"),
        (lambda: save_again(MEMBER / "stats.nc"), r"stats\.nc: has been edited"),
        (lambda: (MEMBER / "stats.nc").write_text("mine"), r"stats\.nc: is not the file"),
        (lambda: (MEMBER / "checkpoint.nc").unlink(), r"checkpoint\.nc: is gone.*--force"),
        (lambda: shutil.copyfile("sweep/run.seed=2/stats.nc", MEMBER / "stats.nc"), r"stats\.nc: does not agree"),
        (lambda: shutil.copyfile("mine.nml", MEMBER / "case.nml"), r"already holds case\.nml"),
    ],
)
def test_it_is_guarded_like_any_other(change, cause):
    change()
    before = everything(".")
    with pytest.raises(InputError, match=cause):
        resume("mine.nml", LONGER, MEMBER)
    assert everything(".") == before


def test_its_checkpoint_is_compared_with_the_fields_of_the_same_instant():
    folder = shutil.copytree(FIXTURE.with_name("format1"), Path("nested"))
    with netCDF4.Dataset(folder / "checkpoint.nc", "a") as file:
        file["nest1.qv"][0, :4] = 0
    with pytest.raises(InputError, match=r"nest1/fields\.nc: does not agree with checkpoint\.nc"):
        resume(folder, {"run.duration": 480}, folder)


def test_its_branch_is_not_repeated_as_another_run():
    with pytest.raises(InputError, match=r"is a branch from sweep/run\.seed=1 at t = 60 s\. Name that checkpoint"):
        pycloud.run("branch/case.nml", "again")
    assert "Starting at t = 60 s" in (pycloud.run("branch", "again", branch=MEMBER).folder / "run.log").read_text()
    resume("mine.nml", LONGER | {"output.stats_interval": 0}, "branch", branch=MEMBER)
    with pytest.raises(InputError, match="is a branch"):
        pycloud.run("branch/case.nml", "once more")


@pytest.mark.parametrize("of_format_1", [True, False])
def test_a_changed_default_does_not_stop_a_run_but_a_users_change_does(monkeypatch, caplog, of_format_1):
    folder = MEMBER if of_format_1 else pycloud.run("mine.nml", "new").folder
    former = Case.load(folder).dynamics.filter
    with change_default("filter", 0.0123):
        for change in ({"dynamics.filter": 0.0123}, {"dynamics.filter": 0.05}):
            with pytest.raises(InputError, match=f"dynamics.filter was {former} and is now"):
                resume("mine.nml", LONGER | change, folder)
        for old in (", time_filter = 0.12", "&noise theta = 0.5, top = 900 /"):
            Path("less.nml").write_text(Path("mine.nml").read_text().replace(old, ""))
            with pytest.raises(InputError, match=r"time_filter was 0\.12|&noise was removed"):
                resume("less.nml", LONGER, folder)
        for duration in (100, 120):
            assert resume("mine.nml", {"run.duration": duration}, folder).stats.time[-1] == duration
            assert pycloud.load_checkpoint(folder / "checkpoint.nc").case.dynamics.filter == former
    assert "keeps its stored values, though in this release" in caplog.text
    assert f"dynamics.filter was {former} and is now 0.0123" in caplog.text


@pytest.mark.parametrize("of_format_1", [True, False])
def test_a_changed_shipped_case_does_not_stop_a_run_but_a_users_change_does(tmp_path, monkeypatch, of_format_1):
    if not of_format_1:
        shutil.rmtree("bomex")
        with pytest.raises(Stopped):
            resume("bomex", BOMEX, "bomex", wall_time=1e-9)
    former = pycloud.load_checkpoint("bomex/checkpoint.nc").case
    later = "&run duration = 99 / &dynamics solver = 'anelastic' / &bubble amplitude = 1 /"  # little is as it was
    change_shipped(monkeypatch, tmp_path, bomex=later, other=later)
    less = {key: value for key, value in BOMEX.items() if key != "grid.dz"}
    for name, overrides in (("bomex", less), ("bomex", BOMEX | {"dynamics.courant": 0.5}), ("other", BOMEX)):
        with pytest.raises(InputError, match="the case has changed"):
            resume(name, overrides, "bomex")
    for _ in range(2):
        with pytest.raises(Stopped):
            resume("bomex", BOMEX, "bomex", wall_time=1e-9)
        assert pycloud.load_checkpoint("bomex/checkpoint.nc").case.differences(former) == {}
    resume("bomex", BOMEX | {"run.duration": 20}, "bomex")
    assert pycloud.load_checkpoint("bomex/checkpoint.nc").case.differences(former) == {"run.duration": (20, 21600)}


def test_files_and_checkpoints_without_what_a_later_release_adds_are_continued(monkeypatch, caplog):
    class Later(Dice):
        group, always = "later", True
        wanted = classmethod(lambda cls, case: True)
        fields = classmethod(lambda cls, case: [Field("spare", "1", "a new field", role="stored")])
        streams = constants = lambda self: {}

        def initialise(self):
            self.state["spare"] = 7

        def statistics(self):
            return {series("added", "1", "a new statistic"): 1.0}

    monkeypatch.setattr(pycloud.registry, "_registered", [Later])
    model = pycloud.load_checkpoint(MEMBER / "checkpoint.nc")
    assert (model.state["spare"] == 7).all() and model.domain.processes[-2].memory["seed"] == 2**63 + 5
    stats = resume("mine.nml", LONGER, MEMBER).stats
    assert "added" not in stats and "stats.nc began without added" in caplog.text
    np.testing.assert_allclose(stats.total_water.sel(time=100), stats.total_water[0], rtol=1e-6)


def test_a_variable_that_is_no_longer_given_has_gaps(tmp_path, dice, monkeypatch, caplog):
    case = little_case(dice).noting(code={})  # as if the process were pycloud's own
    pycloud.run(case.replace({"run.duration": 40}), "out")
    monkeypatch.setattr(Dice, "statistics", lambda self: {})
    pycloud.run(case, "out", resume=True)
    with netCDF4.Dataset("out/stats.nc") as file:
        assert file["draws"][:].mask.tolist() == [False] * 3 + [True] * 4
        assert file["time"][:].tolist() == [0, 20, 40, 60, 80, 100, 120] and file["w_max"][:].max() < 5
    assert "stats.nc gets no more values of draws" in caplog.text
