"""Runs that nobody tuned: each kind of fault with its right answer, and seeded ordinary namelists."""

from pathlib import Path

import numpy as np
import pytest
from ordinary_namelists import try_case
from small_models import DOUBLE, SOLVERS, cells, small_model

from pycloud import Case, InputError, IntegrationError, Model, thermodynamics
from pycloud.constants import L_VAPORISATION

FAULTS = Path(__file__).parent / "faults"


def load(name, changes=None):
    return Model(Case.load(FAULTS / f"{name}.nml", changes))


@pytest.mark.parametrize("seeds", np.arange(48).reshape(6, 8), ids=lambda seeds: f"from {seeds[0]}")
def test_ordinary_namelists_finish_with_no_negative_water_and_a_believable_pressure(seeds):
    assert sum(try_case(int(seed)) for seed in seeds) >= 6


@pytest.mark.parametrize("seed", [202, 415, 482, 487, 538])
def test_a_nest_and_its_parent_do_not_resonate(seed):
    """In these, sound that the nest fed back would grow by orders of magnitude."""
    assert try_case(seed)


def test_convection_beside_open_sides_does_not_pump_air_out():
    assert try_case(125)


def overturn(model, speed=2.0):
    """Put a smooth cell of circulation into the state, with no divergence of mass."""
    grid, base = model.grid, model.base
    phase = 2 * np.pi * grid.x.faces / grid.x.length
    stream = speed * grid.x.length / (2 * np.pi) * np.outer(np.sin(np.pi * grid.z.faces / grid.z.length), np.sin(phase))
    model.state["u"] = (-np.diff(stream, axis=0) / (base.rho * grid.z.widths)[:, None])[:, None]
    model.state["w"] = (np.diff(stream, axis=1) / grid.x.widths / base.rho_face[:, None])[:, None]


def conserved_pair(model):
    fields = model.to_xarray()
    theta_l = thermodynamics.liquid_water_theta(fields.theta, model.base.pressure[:, None, None], fields.qc)
    return theta_l.values, (fields.qv + fields.qc).values


@pytest.mark.parametrize("scheme", ["crowley", "mpdata", "bott"])
@pytest.mark.parametrize("solver", ["anelastic", "quasi_compressible", "compressible"])
def test_overturning_under_an_inversion_keeps_theta_l_and_total_water_in_their_ranges(scheme, solver):
    dynamics = {"dynamics.scalar_advection": scheme, "dynamics.solver": solver, "dynamics.heat_capacities": "dry"}
    model = load("inversion", dynamics)
    heat, water = conserved_pair(model)
    overturn(model)
    for _ in range(6):
        model.step(20)
        theta_l, total = conserved_pair(model)
        # The linear theta_l of rising cloud truly falls, by qc times the change of L / (cp exner): under 0.01 K here
        assert heat.min() - 0.01 < theta_l.min() < theta_l.max() < heat.max() + 0.01
        assert water.min() - 2e-8 < total.min() < total.max() < water.max() + 2e-8
    assert np.abs(total - water).max() > 3e-3


@pytest.mark.parametrize("scheme", ["crowley", "mpdata", "bott"])
@pytest.mark.parametrize("condensation", ["none", "kessler"])
def test_without_the_limiter_water_is_still_positive_and_conserved(scheme, condensation):
    dry_aloft = {"sounding.qv": (9.08e-3, 9.08e-3, 0, 0), "microphysics.scheme": condensation}
    model = load("inversion", dry_aloft | DOUBLE | {"dynamics.scalar_advection": scheme, "dynamics.limiter": False})
    before = float(model.statistics().total_water)
    overturn(model)
    for _ in range(100):
        model.step()
        assert min(model.state["qv"].min(), model.state["qc"].min()) >= 0
    after = model.statistics()
    assert float(after.total_water + after.rain_total) == pytest.approx(before, rel=1e-12)


def test_an_inversion_that_a_wave_lifts_and_lowers_stays_sharp():
    """Air that holds between a tenth and nine tenths of the jump is false entrainment."""
    model = load("inversion")
    overturn(model, 0.1)
    model.run(900)
    share = (conserved_pair(model)[1] - 1.5e-3) / (9.08e-3 - 1.5e-3)
    assert ((share > 0.1) & (share < 0.9)).sum(axis=0).mean() < 1.2


@pytest.mark.parametrize("closure", [{"turbulence.scheme": "smagorinsky"}, {"turbulence.scheme": "tke"}])
def test_a_dry_inversion_over_cloud_is_stable(closure):
    model = load("inversion", closure)
    model.state["u"] += 0.02 * model.grid.z.centres[:, None, None]
    model.run(60)
    km = model.statistics().km_mean
    assert km.sel(z=[835, 845]).max() < 0.03 * km.sel(z=405)


def extremes(model):
    pressure, cloud = 0.0, 0.0
    for time in range(100, 601, 100):
        model.run(time)
        fields = model.to_xarray()
        pressure = max(pressure, float(abs(fields.pressure - model.base.pressure[:, None, None]).max()))
        cloud = max(cloud, float(fields.qc.max()))
    return pressure, cloud


@pytest.mark.parametrize("name", ["near_output_times", "small"])
@pytest.mark.parametrize("interval", [33.3333, 33.3, 33.4, 100.00001, 49.5])
@pytest.mark.parametrize("solver", ["compressible", "anelastic"])
def test_output_times_that_nearly_coincide_change_no_result(name, interval, solver):
    usual, near = (
        extremes(load(name, {"output.stats_interval": each, "dynamics.solver": solver})) for each in (20, interval)
    )
    assert near == pytest.approx(usual, rel=0.1)
    assert near[0] < 100  # Pa; a thermal of 6 m/s holds no more


@pytest.mark.parametrize("interval", [33.3333, 33.3334])
def test_a_source_and_an_adjustment_beside_an_output_time_act_in_full(interval):
    events = {"heating.latent": 500, "heating.start": 100, "heating.end": 200}
    events |= {"adjustment.time": 100, "adjustment.field": "tracer", "adjustment.scale": 0.5, "tracers.value": 1}
    model = small_model(cells(4, 1, 6), events, DOUBLE, {"output.stats_interval": interval})
    model.run(300)
    assert model.statistics().water_added == pytest.approx(500 / L_VAPORISATION * 100 * model.grid.area, rel=1e-9)
    assert model.state["tracer"] == pytest.approx(0.5)


def test_a_script_that_asks_for_many_slivers_loses_no_time():
    model = small_model(cells(4, 1, 6), {"forcing.theta": 1e-3}, DOUBLE, SOLVERS["anelastic"])
    model.run(200)
    for time in np.arange(200.01, 205, 0.01):
        model.run(time)
        assert model.time == time
    assert model.state["theta_perturbation"] == pytest.approx(1e-3 * model.time)


@pytest.mark.parametrize("sound", ["auto", "explicit", "implicit"])
@pytest.mark.parametrize("changes", [{}, {"run.max_dt": 0.004, "run.duration": 4}, {"grid.dx": 5, "run.duration": 9}])
def test_noise_decays_in_thin_viscous_cells(sound, changes):
    model = load("thin_cells", {"dynamics.vertical_sound": sound, "run.duration": 20} | changes)
    before = model.state["theta_perturbation"].std()
    model.run()
    assert model.state["theta_perturbation"].std() < 0.3 * before
    assert np.abs(model.state["w"]).max() < 0.01


@pytest.mark.parametrize("solver", ["explicit", "implicit"])
def test_the_planned_substeps_amplify_no_sound_wave(solver):
    """The substeps of one wave, written out as in Cotton and Tripoli's Eqs. 21 and 22, with friction from the start."""
    acoustic = small_model(cells(4, 4, 8, 30, 30, 5), SOLVERS[solver]).domain.dynamics.solver
    sideways, upward = np.meshgrid(np.linspace(1e-3, 1, 25) * 8 / 30**2, np.linspace(0, 1, 25) * 4 / 5**2)
    for leap in np.geomspace(0.002, 2, 16):
        for friction in (0, 0.5, 2.4, 3.1):
            count, damping = acoustic.plan(leap, friction)
            scale = (347 * leap / count) ** 2
            slowing = (1 + 2 * damping) / (4 * 0.97**2) * scale * upward * (solver == "implicit")
            turn = np.sqrt(scale * (sideways + upward) / (1 + slowing))
            drag = friction * (sideways + upward) / (sideways + upward).max()
            start = np.array([1.0, 0.0])[:, None, None]
            wind, pressure, change = start, 1 - start, 0
            for _ in range(count):
                wind = wind - drag * start / count - turn * (pressure + damping * change)
                pressure = pressure + (change := turn * wind)
            growth = np.abs(np.linalg.eigvals(np.moveaxis([wind, pressure], (0, 1), (2, 3))))
            assert growth.max() <= 1 + 1e-9, (leap, friction)


@pytest.mark.parametrize("dt", [0.02, 0.05, 0.1, 1])
def test_weak_drying_is_applied_at_any_step_in_single_precision(dt):
    model = load("lost_drying", {"run.dt": dt})
    before = model.state["qv"].astype(float)
    model.run()
    assert before - model.state["qv"] == pytest.approx(1.2e-6, rel=0.01)


WEAK_SOURCES = {  # each changes its field by well under its last place in a step
    "surface": ("qv", {"surface.qv_flux": 1e-7}),
    "heating": ("qv", {"heating.latent": 0.3}),
    "subsidence": ("qv", {"subsidence.w": -0.005, "sounding.qv": (0.017, 0.009)}),
    "nudging": ("qv", {"nudging.qv": 0.016, "nudging.qv_rate": 1e-5}),
    "wind forcing": ("u", {"forcing.u": 3e-6}),
    "rotation": ("u", {"coriolis.geostrophic": "none", "sounding.v": (0.03, 0.03)}),
}


@pytest.mark.parametrize("source", WEAK_SOURCES)
def test_every_weak_source_gives_in_single_precision_what_it_does_in_double(source):
    name, settings = WEAK_SOURCES[source]
    quiet = {"forcing.qv": 0, "sounding.u": (20, 20), "turbulence.scheme": "none", "dynamics.filter": 0}
    changes = []
    for precision in ("single", "double"):
        model = load("lost_drying", quiet | settings | {"run.precision": precision})
        before = model.state[name][0].astype(float)
        model.run()
        changes.append((model.state[name][0] - before).mean())
    assert changes[0] == pytest.approx(changes[1], rel=0.03)
    assert abs(changes[1]) > 1e-6 * before.mean()


def test_a_flow_that_is_too_fast_for_the_chosen_sound_says_so(caplog):
    with pytest.raises(IntegrationError, match=r"too fast for dynamics\.sound_speed = 30 m/s"):
        load("slow_sound", {"dynamics.sound_speed": 30, "run.duration": 3600}).run()
    assert "too fast for dynamics.sound_speed" in caplog.text
    with pytest.raises(InputError, match="too fast for sound"):
        load("slow_sound", {"dynamics.sound_speed": 30, "dynamics.frame_u": 35})


def test_slow_sound_runs_or_names_itself():
    try:
        (model := load("slow_sound")).run()
    except IntegrationError as error:
        assert "too fast for dynamics.sound_speed" in str(error)
    else:
        assert 10 < model.state["w"].max() < 80


@pytest.mark.parametrize("name", ["u", "v", "theta_perturbation", "qv"])
def test_air_that_flows_in_through_open_sides_is_the_soundings(name):
    model = load("through_flow", {"tracers.top": 2000})
    before = {each: model.state[each].copy() for each in (name, "tracer")}
    added = {"qv": 1e-4, "theta_perturbation": 0.5}.get(name, 5)
    model.state[name] += added
    model.run()
    assert np.abs(model.state[name] - before[name]).max() < 0.05 * added
    assert np.abs(model.state["tracer"] - before["tracer"]).max() < 0.05


def test_a_lateral_sponge_damps_at_its_rate_near_the_sides_alone():
    sponge = {"sponge.depth": 0, "sponge.width": 20000, "sponge.timescale": 1000, "run.dt": 5}
    calm = {"sounding.u": (0, 0), "turbulence.scheme": "none", "dynamics.filter": 0}
    model = load("through_flow", sponge | calm)
    model.state["v"] = 1
    model.run(500)
    rate = np.sin(np.pi / 2 * np.maximum(np.abs(model.grid.x.centres) / 20000 - 1, 0)) ** 2 / 1000
    assert model.state["v"][3, 0] == pytest.approx(np.exp(-500 * rate), abs=0.005)
    with pytest.raises(InputError, match="all sides are periodic"):
        load("through_flow", sponge | {"grid.x_sides": "periodic"})


@pytest.mark.parametrize(("speed", "warned"), [(0.3, True), (8, False)])
def test_a_wind_that_cannot_carry_the_downward_flux_is_warned_of(speed, warned, caplog):
    load("calm_night", {"sounding.u": (speed, speed), "surface.sensible": -10}).run(60)
    assert caplog.text.count("wind is too weak to carry the downward heat flux") == warned


def test_air_that_cannot_be_real_is_warned_of(caplog):
    model = small_model(cells(4, 1, 8), {"forcing.theta": -1.0}, SOLVERS["anelastic"])
    model.run(30)
    assert not caplog.text
    model.run(70)
    assert "temperature at z = 50 m is 70 K from the sounding's, which cannot be real" in caplog.text


@pytest.mark.parametrize("changes", [{}, {"sounding.u": (-5, -7, -10, -12, -20)}, {"dynamics.solver": "anelastic"}])
def test_a_uniform_wind_over_rough_ground_leaves_a_nest_without_a_standing_draft(changes):
    model = load("nest_edge", changes)
    model.run()
    assert np.abs(model.domains[1].state["w"]).max() < 0.03


@pytest.mark.parametrize("name", ["qv", "theta_perturbation", "qr", "u"])
@pytest.mark.parametrize("solver", ["compressible", "anelastic"])
def test_a_value_that_is_not_finite_is_named_with_its_place(name, solver):
    model = load("small", {"dynamics.solver": solver})
    field = model.state[name]
    model.step(3)
    field[5, 0, 17] = np.nan
    x = 500 if name == "u" else 550
    with pytest.raises(IntegrationError, match=f": {name} is not finite at x = {x} m, y = 0 m, z = 825 m. The fault"):
        model.run()


def test_a_viscosity_that_keeps_sound_from_crossing_a_cell_in_a_step_is_stable():
    thick = {"grid.dx": 10, "grid.dy": 10, "grid.dz": 10, "grid.ny": 12, "turbulence.viscosity": 500}
    model = load("thin_cells", thick | {"noise.wind": 1e-3})
    model.step(400)
    assert model.dt * 340 < 10 / 2
    assert np.abs(model.state["w"]).max() < 1e-2


def test_a_fixed_step_that_is_too_long_for_the_viscosity_is_blamed():
    with pytest.raises(IntegrationError, match=r"run\.dt = 0\.3 s is too long for mixing, which allows 0\.04 s"):
        load("thin_cells", {"run.dt": 0.3, "grid.dx": 10}).run()


@pytest.mark.parametrize("filtering", [{}, {"dynamics.filter": 0.08}])
def test_the_longest_adaptive_step_has_no_effect_on_a_fixed_one(filtering):
    models = [load("small", {"noise.theta": 0.3, "run.dt": 1, "run.max_dt": each} | filtering) for each in (20, 2)]
    for model in models:
        model.run(200)
    assert models[0].to_xarray().equals(models[1].to_xarray())


def test_a_broad_flow_is_held_to_a_lower_courant_number_than_a_narrow_core():
    broad = small_model(cells(12, 12, 4), {"sounding.height": (0, 900), "sounding.theta": (300, 300)})
    broad.state["u"] = broad.state["v"] = 20
    broad.step(12)
    assert broad.dt == pytest.approx(0.85 * 100 / 40, rel=1e-3)

    narrow = small_model(cells(12, 12, 4))
    narrow.state["u"][:, 4:7, 4:7] = narrow.state["v"][:, 4:7, 4:7] = 20
    narrow.domain.step_limit()
    assert narrow.domain.stable_step == pytest.approx(1.2 * 100 / 40, rel=1e-3)
