import numpy as np
import pytest

from pycloud import constants as c
from pycloud.columns.bundaberg import bundaberg_sounding
from pycloud.columns.tilting import (
    Parameters,
    Updraft,
    integrate,
    mass_flux_oscillator,
    stationary_states,
    subensemble,
)
from pycloud.errors import InputError
from pycloud.soundings import Sounding
from pycloud.validation.tilting_values import check_values


def test_the_reference_values_are_met():
    checks = check_values(sensitivities=False)
    assert len(checks) == 64
    assert [check for check in checks if not abs(check.measured - check.expected) <= check.tolerance] == []


def test_shallower_subensembles_entrain_more_and_are_neutral_at_their_tops():
    clouds = [subensemble(top_pressure=pressure) for pressure in (2e4, 4e4, 7e4)]
    assert clouds[0].entrainment < clouds[1].entrainment < clouds[2].entrainment
    assert [float(cloud.pressure[-1]) for cloud in clouds] == pytest.approx([2e4, 4e4, 7e4])
    assert [float(cloud.buoyancy[-1]) for cloud in clouds] == pytest.approx([0, 0, 0], abs=1e-6)


def test_the_local_velocity_obeys_equation_8_and_sends_no_rain_through_the_top():
    cloud = subensemble()
    states = stationary_states(Updraft(cloud, Parameters(velocity="local")), [0, 30, 60])
    assert (states.top_share == 0).all()
    assert (states.qr.isel(z=-1) == 0).all()
    assert (states.side_share + states.base_share).values == pytest.approx(1)
    middle = states.isel(z=10)
    stretching = (2 * cloud.entrainment - np.log(cloud.density).differentiate("z")).interp(z=middle.z)
    expected = (cloud.buoyancy.interp(z=middle.z) - c.GRAVITY * middle.qr) / (3 * stretching)
    assert middle.w.values**2 == pytest.approx(expected.values, rel=0.02)


def test_lateral_detrainment_gives_equation_6b_its_terminal_velocity():
    cloud = subensemble()
    cloud["buoyancy"] = 0 * cloud.buoyancy + 0.1
    updraft = Updraft(cloud, Parameters(detrainment=1e-3, layers=400))
    terminal = 0.1 / (3 * (1e-3 + float(cloud.entrainment)))
    assert updraft.w_squared(np.zeros(401))[-1] == pytest.approx(terminal, rel=1e-3)


def test_without_a_fold_the_critical_tilt_is_where_growth_changes_sign():
    states = stationary_states(Updraft(subensemble(top_pressure=3e4), Parameters(radius=2000)))
    assert np.isnan(states.fold_tilt)
    assert ((states.growth_rate < 0) == (states.tilt > states.critical_tilt)).all()
    assert states.critical_tilt > 0


def test_on_another_sounding_time_stepping_finds_the_stable_state():
    updraft = Updraft(subensemble(bundaberg_sounding()))
    stationary = stationary_states(updraft, [60]).qr[0]
    assert integrate(updraft, 60, duration=5400).qr[-1].values == pytest.approx(stationary.values, rel=0.01)


def test_the_oscillator_follows_the_step_response_of_equation_14():
    time, alpha, dissipation, adjustment, forcing = np.linspace(0, 2e4, 201), 1e6, 1e-3, 5, 0.1
    response = mass_flux_oscillator(time, forcing, alpha=alpha, dissipation=dissipation, adjustment=adjustment)
    decay = dissipation / 4
    frequency = np.sqrt(adjustment / (2 * alpha) - decay**2)
    ringing = np.exp(-decay * time) * (np.cos(frequency * time) + decay / frequency * np.sin(frequency * time))
    assert response.base_mass_flux.values == pytest.approx(forcing / adjustment * (1 - ringing), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: subensemble(top_pressure=14000), r"buoyant only between \d+ and 15\d\d\d Pa"),
        (lambda: subensemble(top_pressure=160), "no cloud has its top at 160 Pa"),
        (lambda: subensemble(Sounding.from_theta(1e5, [0, 25000], [300, 700], 1e-6)), "no buoyant cloud"),
        (lambda: Updraft(subensemble(base=320), Parameters(layers=400)), "even without rain"),
        (lambda: Parameters(layers=1), "4 to 400"),
        (lambda: stationary_states(tilts=[95]), "under 90"),
        (lambda: integrate(rain=0.1), "cannot carry"),
        (lambda: integrate(rain=[0, 0]), "one value or 21"),
        (lambda: mass_flux_oscillator([0, 1, 3], 1, alpha=1, dissipation=1, adjustment=1), "evenly spaced"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
