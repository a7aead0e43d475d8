"""Members differ by their seed alone, and only where a seed matters."""

import math

from matplotlib.figure import Figure

from pycloud import Case
from pycloud.validation.ensembles import over_seeds, spread
from pycloud.validation.report import Check, Report
from pycloud.validation.runs import Runs

TINY = {"grid.nx": 8, "grid.ny": 8, "run.duration": 60, "output.stats_interval": 60}


def updraft(name, overrides):
    return lambda runs: Report("", [Check("w", float(runs.get(name, overrides).stats.w_max[-1]))], Figure())


def test_each_member_has_its_seed_and_its_folder(tmp_path):
    (check,) = over_seeds(updraft("bomex", TINY), Runs(tmp_path), 3).checks
    seeds = {folder.name: Case.load(folder / "case.nml").run.seed for folder in tmp_path.iterdir()}
    assert seeds == {"bomex": 1, "bomex_seed2": 2, "bomex_seed3": 3}
    assert len(set(check.members)) == 3
    assert check.measured == sorted(check.members)[1]


def test_a_case_without_noise_runs_once_and_says_so(tmp_path):
    report = over_seeds(updraft("bundaberg_2d", {"run.duration": 15}), Runs(tmp_path), 3)
    assert [folder.name for folder in tmp_path.iterdir()] == ["bundaberg_2d"]
    assert "no noise" in report.ensemble


def test_a_member_that_cannot_be_measured_is_a_miss(tmp_path):
    def case(runs):
        runs.noisy = True
        return Report("", [Check("Top", math.nan if runs.seed == 2 else 1, 0, 2)], Figure())

    assert not over_seeds(case, Runs(tmp_path), 3).passed


def test_chaotic_cases_have_ensembles_unless_a_size_is_given(tmp_path):
    names = ("new_mexico_aug09", "new_mexico_aug10_nested", "bomex")
    assert [Runs(tmp_path).size(name) for name in names] == [5, 5, 1]
    assert [Runs(tmp_path, members=2).size(name) for name in names] == [2, 2, 2]


def test_a_spread_in_words():
    assert (spread([4.0, 1.0, 2.0]), spread([2.0])) == ("2.0 (1.0 to 4.0)", "2.0")
