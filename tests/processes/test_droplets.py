"""Droplet spectra in the moving model."""

import logging

import numpy as np
import pytest

import pycloud
from pycloud import spectra
from pycloud.errors import InputError
from pycloud.model.snapshot import as_dataset, snapshot

GRIDS = {"xz": {"grid.nx": 16, "grid.ny": 1}, "yz": {"grid.nx": 1, "grid.ny": 16}, "3-D": {"grid.nx": 9, "grid.ny": 8}}
PLAIN = {
    "grid.nz": 18,
    "dynamics.solver": "anelastic",
    "sounding.height": (0, 600, 3000),
    "sounding.theta": (295, 295, 304),
    "sounding.qv": (0.012, 0.012, 0.002),
    "heating.sensible": 3000,
    "heating.latent": 6000,
    "heating.width": 200,
    "heating.depth": 300,
}
SPECTRA = {"droplets.classes": 30}


def cumulus(*settings, until=420):
    merged = PLAIN | GRIDS["xz"]
    for more in settings:
        merged |= more
    model = pycloud.Model(pycloud.Case.from_settings(merged))
    model.run(until=until)
    return model


def assert_consistent(weights, qc, excess=0.0, number=1e9):
    water = spectra.class_water(number, spectra.class_growth(len(weights)))
    assert qc.max() > 2e-4
    np.testing.assert_allclose(np.tensordot(water, weights, 1) + excess, np.maximum(qc, 0), rtol=1e-5, atol=1e-20)
    assert weights.min() >= 0
    assert weights.sum(axis=0).max() <= 1
    assert not weights[:, qc <= 0].any()


def assert_output_consistent(fields):
    assert_consistent(
        fields.droplet_weights.values, fields.qc.values, fields.qc_excess.values, float(fields.nucleus_number)
    )


def carried(state):
    return np.stack([state[f"droplet_weight_{n}"] for n in range(30)])


@pytest.mark.parametrize(
    ("grid", "settings"),
    [
        ("xz", {"dynamics.scalar_advection": "mpdata"}),
        ("xz", {"dynamics.limiter": False, "scalar_filter.timescale": 75}),
        ("xz", {"run.precision": "double", "grid.dz_max": 200, "grid.x_sides": "wall"}),
        ("yz", {"dynamics.scalar_advection": "bott", "dynamics.solver": "compressible"}),
        ("3-D", {"dynamics.solver": "quasi_compressible", "turbulence.scheme": "tke"}),
    ],
)
def test_spectra_hold_the_cloud_water_and_leave_the_dynamics_alone(grid, settings):
    plain, model = cumulus(GRIDS[grid], settings), cumulus(GRIDS[grid], settings, SPECTRA)
    for name in plain.state:
        assert model.state.peek(name).tobytes() == plain.state.peek(name).tobytes(), name
    assert_consistent(carried(model.state), model.state["qc"])
    assert_output_consistent(model.to_xarray())


def test_output_follows_an_edit_and_does_not_change_the_run():
    watched, alone = cumulus(SPECTRA), cumulus(SPECTRA)
    for model in (watched, alone):
        model.state["qc"] = np.roll(model.state["qc"], 1, axis=2)
    assert_output_consistent(watched.to_xarray())
    watched.statistics()
    for model in (watched, alone):
        model.step(2)
    assert np.array_equal(carried(watched.state), carried(alone.state))


def test_fresh_droplets_have_the_nucleation_spectrum():
    model = cumulus(SPECTRA, {"droplets.number": 2e9}, until=0)
    assert np.isnan(model.statistics().mean_radius_max)
    model.state["qc"][5, 0, 3] = 0.034040e-3
    fields, stats = model.to_xarray(), model.statistics()
    expected = {"cloudy_fraction": 0.5, "droplet_number": 1e9, "mean_radius": 1.494e-6, "radius_width": 0.755e-6}
    for name, value in (expected | {"mass_radius": 7.461e-6}).items():
        assert float(fields[name][5, 0, 3]) == pytest.approx(value, rel=1e-3)
        assert float(stats[f"{name}_max"]) == pytest.approx(value, rel=1e-3)
    assert float(stats.mass_radius_min) == pytest.approx(7.461e-6, rel=1e-3)
    assert int(fields.mean_radius.count()) == 1


@pytest.mark.parametrize(("evaporation", "fraction"), [("mixed", 0.45), ("inhomogeneous", 0.4), ("homogeneous", 0.5)])
def test_evaporation_removes_droplets_or_shrinks_them(evaporation, fraction):
    model = cumulus({"droplets.evaporation": evaporation}, until=0)
    model.state["droplet_weight_10"][5, 0, 3] = 0.5
    model.state["qc"][5, 0, 3] = 0.4 * 1.32226e-3
    assert float(model.to_xarray().cloudy_fraction.max()) == pytest.approx(fraction, rel=1e-4)


def test_water_beyond_the_classes_is_reported_with_one_warning(caplog):
    with caplog.at_level(logging.WARNING, "pycloud"):
        cumulus(SPECTRA)
        assert not caplog.records
        model = cumulus({"droplets.classes": 3})
    assert ["droplets.classes" in message for message in caplog.messages] == [True]
    assert_output_consistent(model.to_xarray())
    stats = model.statistics()
    assert float(stats.qc_excess_max) == pytest.approx(float(stats.qc_max) - 0.136442e-3, rel=1e-4)
    assert float(stats.last_class_max) == pytest.approx(1, abs=1e-4)


def test_spectra_without_condensation_are_refused():
    with pytest.raises(InputError, match="needs condensation"):
        cumulus(SPECTRA, {"microphysics.scheme": "none"})


@pytest.mark.parametrize(("grid", "start"), [("xz", 0), ("yz", 400), ("3-D", 410)])
def test_nests_keep_the_spectra_consistent_and_passive(grid, start):
    sizes = {f"nests.n{axis}": 8 for axis in "xy" if GRIDS[grid][f"grid.n{axis}"] > 1}
    nest = {"nests.ratio": 2, "nests.nz": 12, "nests.bottom": 300, "nests.start": start} | sizes
    nest |= {"nests.x": 50} if grid == "3-D" else {}
    plain, model = (cumulus(GRIDS[grid], nest, more, until=start or 400) for more in ({}, SPECTRA))
    for _ in range(3):  # just after the spawning, and after feedback
        for without, domain in zip(plain.domains, model.domains, strict=True):
            expected, fields = (as_dataset(grid, snapshot(grid)) for grid in (without, domain))
            assert_output_consistent(fields)
            for name in expected:
                assert fields[name].values.tobytes() == expected[name].values.tobytes(), name
        plain.step()
        model.step()
    assert len(model.domains) == 2


def test_a_nested_run_warns_once(caplog):
    with caplog.at_level(logging.WARNING, "pycloud"):
        model = cumulus({"droplets.classes": 3, "nests.ratio": 2, "nests.nx": 16, "nests.start": 200})
    assert all(domain.state["qc"].max() > 2e-4 for domain in model.domains)
    assert len(caplog.records) == 1


def test_the_result_does_not_depend_on_the_threads(set_threads):
    results = []
    for count in (1, 3):
        set_threads(count)
        model = cumulus(GRIDS["3-D"], SPECTRA, until=0)
        model.state["qv"][4:9, 2:5, 3:6] += 0.006
        model.step(4)
        results.append(carried(model.state))
    assert results[0].any()
    assert np.array_equal(*results)
