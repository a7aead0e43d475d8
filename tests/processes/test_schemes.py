"""A user's scheme takes the built-in one's place, with its own keys, its place in the step and its water."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from model.parallel.launching import HAS_MPI, mpiexec
from small_models import BUBBLE, DOUBLE, MOIST, cells, small_model

import pycloud
from pycloud import Case, InputError, diagnostics, registry

MANUAL = (Path(__file__).parents[2] / "docs/plugins.md").read_text(encoding="utf-8")
DRIZZLE = re.search(r"```python\n(# drizzle\.py.*?)```", MANUAL, re.DOTALL)[1]
CLOUD = cells(16, 1, 16, 150, 150, 150) | MOIST | BUBBLE | DOUBLE
CHOSEN = {"microphysics.scheme": "drizzle", "microphysics.lifetime": 200, "microphysics.fall_speed": 6}
NEST = {"nests.ratio": 2, "nests.nx": 12, "nests.nz": 24}


@pytest.fixture(autouse=True)
def unregistered(monkeypatch):
    monkeypatch.setattr(registry, "_registered", [])


@pytest.fixture
def drizzle(tmp_path):
    (path := tmp_path / "drizzle.py").write_text(DRIZZLE)
    runpy.run_path(str(path))
    return path


def register(**members):
    return pycloud.register(type(members.get("scheme", members["group"]).title(), (pycloud.Process,), members))


def acting(model):
    return [process.name for process in model.domain.processes if process.name != "bubble"]


def closed_water(model):
    stats = model.statistics()
    return float(stats.total_water - stats.water_added + stats.rain_total)


@pytest.mark.parametrize(
    "nest", [{}, NEST, NEST | {"nests.nz": 16, "nests.bottom": 450}], ids=["alone", "nest", "aloft"]
)
def test_the_manuals_microphysics_replaces_the_built_in_and_closes_its_budgets(drizzle, nest):
    model = small_model(CLOUD, CHOSEN, nest, {"budgets.enabled": True})
    assert acting(model) == ["mixing", "drizzle", "budgets"]
    before = closed_water(model)
    model.run(900)
    stats = model.statistics()
    assert stats.rain_total > 1e-4 * before
    assert closed_water(model) == pytest.approx(before, rel=1e-11)
    assert np.abs(stats.qt_budget_drizzle).max() > 1e-5


def test_its_condensation_agrees_with_the_built_in(drizzle):
    dry = {"dynamics.solver": "anelastic", "run.max_dt": 20}
    own, built_in = (small_model(CLOUD, dry, each) for each in (CHOSEN | {"microphysics.lifetime": 1e12}, {}))
    for model in (own, built_in):
        model.run(400)
    assert built_in.state["qc"].max() > 3e-4
    np.testing.assert_allclose(own.state["qc"], built_in.state["qc"], atol=1e-5)


def test_it_resumes_bit_for_bit_with_its_keys(drizzle, tmp_path):
    output = {"output.checkpoint_interval": 300, "output.fields_interval": 300, "budgets.enabled": True}
    case = Case.from_settings(CLOUD | CHOSEN | NEST | output | {"run.duration": 600})
    whole = pycloud.run(case, tmp_path / "whole", progress=False)
    pycloud.run(case.replace({"run.duration": 300}), tmp_path / "parts", progress=False)
    stored = Case.load(tmp_path / "parts", {"run.duration": 600})
    assert stored.microphysics.lifetime == 200
    resumed = pycloud.run(stored, tmp_path / "parts", resume=True, progress=False)
    assert resumed.fields.equals(whole.fields)
    assert resumed.nests[0].fields.qd[-1].max() > 0
    assert diagnostics.budget_closure(resumed.stats)["qt"] < 1e-6


@pytest.mark.skipif(not HAS_MPI, reason="needs mpiexec and mpi4py")
def test_it_gives_the_same_fields_on_two_ranks(drizzle, tmp_path):
    case = Case.from_settings(CLOUD | CHOSEN | {"run.duration": 600, "grid.ny": 6})
    case.save(tmp_path / "case")
    result = mpiexec(2, "-m", "pycloud", "run", tmp_path / "case", "--plugin", drizzle, "-o", tmp_path / "two")
    assert result.returncode == 0, result.stderr
    one, two = pycloud.run(case, tmp_path / "one", progress=False), pycloud.open_run(tmp_path / "two")
    assert two.fields.equals(one.fields)
    assert float(two.stats.rain_total[-1]) == pytest.approx(float(one.stats.rain_total[-1]), rel=1e-12)
    assert one.stats.rain_total[-1] > 0


def test_keys_belong_to_the_chosen_scheme(drizzle, caplog):
    assert "lifetime" not in Case.from_settings({"microphysics.scheme": "kessler"}).to_namelist()
    with pytest.raises(InputError, match=r"microphysics\.lifetime: has no effect .* belongs to drizzle"):
        Case.from_settings({"microphysics.lifetime": 5})
    with pytest.raises(InputError, match=r"microphysics\.lifetime: must be above 0"):
        Case.from_settings(CHOSEN | {"microphysics.lifetime": 0})
    small_model(CLOUD, CHOSEN, {"microphysics.rain_threshold": 0})
    assert "microphysics.rain_threshold: has no effect with scheme = 'drizzle'" in caplog.text


def test_a_scheme_may_take_over_a_built_in_key_and_check_its_own(caplog):
    class Mine(pycloud.Settings):
        rain_threshold: float = pycloud.setting(5e-4, "Mine.")

        def faults(self):
            if self.rain_threshold > 1:
                yield "rain_threshold", "is too wet"

    register(group="microphysics", scheme="mine", Settings=Mine)
    assert Case.from_settings({"microphysics.scheme": "mine"}).microphysics.rain_threshold == 5e-4
    assert Case.from_settings({"microphysics.scheme": "kessler"}).microphysics.rain_threshold == 1e-3
    small_model(CLOUD, {"microphysics.scheme": "mine", "microphysics.rain_threshold": 0.5})
    assert not caplog.text
    with pytest.raises(InputError, match="is too wet"):
        Case.from_settings({"microphysics.scheme": "mine", "microphysics.rain_threshold": 2})


@pytest.mark.parametrize(
    ("group", "builds_on", "expected"),
    [
        ("radiation", "", ["surface", "mixing", "radiation", "condensation"]),
        ("radiation", "cloud", ["surface", "mixing", "longwave", "shortwave", "radiation", "condensation"]),
        ("surface", "", ["surface", "mixing", "longwave", "shortwave", "condensation"]),
        ("turbulence", "", ["surface", "turbulence", "longwave", "shortwave", "condensation"]),
        ("turbulence", "tke", ["surface", "mixing", "turbulence", "longwave", "shortwave", "condensation"]),
        (
            "microphysics",
            "kessler",
            ["surface", "mixing", "longwave", "shortwave", "rain", "microphysics", "condensation"],
        ),
    ],
)
def test_only_the_chosen_scheme_and_those_that_it_builds_on_act(group, builds_on, expected):
    register(group=group, scheme="mine", builds_on=builds_on)
    model = small_model(CLOUD, {"radiation.cos_zenith": 1, "surface.sensible": 50, f"{group}.scheme": "mine"})
    model.step(2)
    assert acting(model) == expected
    assert ("tke" in model.state) == (builds_on == "tke")
    assert (model.state["theta_perturbation"][0].min() > 1e-5) == (group != "surface")


def test_a_group_of_ones_own_may_have_schemes():
    for scheme in ("first", "second"):
        register(group="seeding", scheme=scheme, name=scheme)
    assert "first" in acting(pycloud.Model(Case.from_text("&seeding / &grid nx = 4, ny = 1 /")))
    assert acting(small_model(CLOUD, {"seeding.scheme": "second"})) == ["mixing", "second", "condensation"]


def test_needs_and_phases_set_the_order_and_not_registration():
    dust = classmethod(lambda cls, case: [pycloud.Field("dust", "1", "dust")])
    register(group="washout", needs=("dust",))
    register(group="source", fields=dust)
    register(group="early", phase="surface")
    namelist = "&grid nx = 4, ny = 1 / &washout / &early /"
    model = pycloud.Model(Case.from_text(f"{namelist} &source /"))
    assert acting(model) == ["early", "mixing", "source", "washout", "condensation"]
    with pytest.raises(InputError, match="&washout needs the field dust"):
        pycloud.Model(Case.from_text(namelist))
    register(group="source", fields=dust, after=("washout",))
    with pytest.raises(InputError, match="wait for one another"):
        pycloud.Model(Case.from_text(f"{namelist} &source /"))


def test_two_schemes_for_one_job_are_refused():
    both = {"microphysics.scheme": "bulk_ice", "ice_growth.number": 2000}
    with pytest.raises(InputError, match=r"&ice_growth and .*'bulk_ice' would both be growing ice"):
        small_model(CLOUD, both)
    assert "bulk_ice" in acting(small_model(CLOUD, both, {"ice_growth.number": 0}))


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"group": "heating", "scheme": "mine"}, "&heating has no schemes"),
        ({"group": "microphysics", "scheme": "kessler"}, "one of pycloud's own schemes"),
        ({"group": "microphysics", "scheme": "Mine"}, "lower case"),
        ({"group": "microphysics", "scheme": "mine", "builds_on": "morrison"}, "has no scheme 'morrison'"),
        ({"group": "mine", "phase": "late"}, "phase must be one of"),
        ({"group": "mine", "needs": "qr"}, "must be a tuple"),
    ],
)
def test_a_scheme_that_cannot_work_is_refused(members, cause):
    with pytest.raises(InputError, match=cause):
        register(**members)


def by_account(self, dt):
    self.state["qv"] += 1e-7 * dt
    self.water_account.add(self.water_account.weigh(1e-7 * dt))


def by_memory(self, dt):
    self.state["qv"] += 1e-7 * dt
    air = float(self.state["rho"].sum()) * self.grid.area * self.grid.z.length / self.state["rho"].size
    self.memory["water_added"] = self.memory.get("water_added", 0.0) + 1e-7 * dt * air


def by_falling(self, dt):
    self.state["qv"] -= 1e-7 * dt
    self.water_account.precipitate(self.water_account.weigh(1e-7 * dt))


@pytest.mark.parametrize(
    ("apply", "total"), [(by_account, "water_added"), (by_memory, "water_added"), (by_falling, "rain_total")]
)
@pytest.mark.parametrize("nest", [{}, NEST], ids=["alone", "nest"])
def test_a_users_water_is_counted(apply, total, nest):
    register(group="mist", apply=apply, Settings=type("Mist", (pycloud.Settings,), {"__annotations__": {"on": bool}}))
    model = small_model(CLOUD, nest, {"mist.on": True})
    before, air = closed_water(model), model.grid.area * (model.base.rho @ model.grid.z.widths)
    model.run(200)
    assert float(model.statistics()[total]) == pytest.approx(1e-7 * 200 * air, rel=2e-3)
    assert closed_water(model) == pytest.approx(before, rel=1e-11)
