"""What the pictures show of fields whose answer is known."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from analytic_fields import ball, even, make_fields, stretched
from matplotlib.text import Text
from PIL import Image

from pycloud import plots
from pycloud.plots.records import best_record
from pycloud.plots.style import readable
from pycloud.plots.view import Camera, render
from pycloud.plots.volume import Scene, Volume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def texts(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


def test_a_section_cuts_the_cloud_on_the_true_faces_in_customary_units():
    x = stretched(24)
    figure = plots.plot_section(make_fields(x, even(24), qc=lambda x, y, z: ball(x, y - 450, z)))
    mesh = figure.axes[0].collections[0]
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], x / 1000)
    assert mesh.get_array().max() == pytest.approx(1)
    assert mesh.get_array().count(axis=0).max() == 14  # the whole diameter
    assert mesh.colorbar.ax.get_ylabel() == "Qc (g/kg)"


def test_arrows_are_relative_to_a_moving_grid():
    fields = make_fields(None, even(8), v=lambda x, y, z: 7.0, w=lambda x, y, z: 1.0).assign_attrs(frame_v=5.0)
    arrows = plots.plot_section(fields, "w").axes[0].collections[-1]
    assert (set(arrows.U), set(arrows.V)) == ({2}, {1})


def test_the_best_record_is_the_cloudiest_that_has_not_blown_up():
    fields = make_fields(even(16), qc=ball, times=(0, 1, 2, 3, 4))
    fields["qc"] = fields.qc * xr.DataArray([9, 1, 3, 2, 50], dims="time")
    fields["w"] = fields.w.where(fields.time < 4)
    assert best_record(fields).time == 2


def test_a_ball_is_lit_from_the_left_and_shades_the_ground_where_geometry_says():
    instant = make_fields(even(24), even(24), qc=ball).isel(time=0)
    scene = Scene.of(instant)
    volume, camera = Volume.of(instant, scene, 1e5, billows=False), Camera.facing(scene, 320, 180)
    picture = render(volume, camera)

    def seen(x, y, z):
        aside, ahead, up = np.array([x, y, z]) - camera.place
        return picture[np.abs(camera.upward - up / ahead).argmin(), np.abs(camera.sideways - aside / ahead).argmin()]

    lit, shaded, sky = seen(-400, -400, 1800), seen(400, -400, 1200), seen(-1200, 0, 1800)
    assert lit.min() > 0.85 and shaded.mean() < lit.mean() - 0.15
    assert sky[2] > sky[0] + 0.25
    x, y = (-1500 * way for way in volume.to_sun)
    assert seen(x, y, 0)[1] < 0.8 * seen(-x, y, 0)[1]


def test_a_film_has_a_frame_for_each_sound_record_on_one_colour_scale():
    fields = make_fields(even(16), qc=ball, times=(0, 60, 120, 180))
    fields["qc"] = fields.qc * xr.DataArray([0, 1, 2, 1e20], dims="time")
    fields["w"] = fields.w.where(fields.time < 180)
    figures = list(plots.frames(fields))
    assert [figure.axes[0].collections[0].get_clim() for figure in figures] == [(0, 2)] * 3
    assert Image.open(io.BytesIO(plots.gif(figures, dpi=30))).n_frames == 3


def statistics(w_max):
    times = 60.0 * np.arange(len(w_max))
    series = {
        name: ("time", sign * np.array(w_max), {"units": "m s-1"}) for name, sign in (("w_max", 1), ("w_min", -1))
    }
    return xr.Dataset(series, {"time": times}, {"title": "Test"})


@pytest.mark.parametrize(
    ("fields", "stats", "expected"),
    [
        (make_fields(None, even(16), qc=ball), None, "Qc (g/kg)"),
        (make_fields(even(4), even(4), times=[0]).drop_vars("qc"), statistics([0.0]), "Theta perturbation (K)"),
        (
            make_fields(even(4), even(4), w=lambda x, y, z: np.inf, qc=lambda x, y, z: np.nan),
            statistics([1, np.inf]),
            "Test: 60 s (blown up)",
        ),
        (None, statistics([0.0, 1.0]), "Vertical wind (m/s)"),
        (None, None, "This run has no records to show"),
    ],
    ids=["2-D without statistics", "dry with one record", "blown up", "without fields", "empty"],
)
def test_the_summary_copes(fields, stats, expected):
    assert expected in texts(plots.plot_summary(SimpleNamespace(fields=fields, stats=stats, nests=[])))


def test_the_summary_shows_a_nest_in_place():
    inner = make_fields(even(8, 50), z=np.arange(1000, 2001.0, 50), w=lambda x, y, z: 2.0)
    nest = SimpleNamespace(fields=inner, stats=statistics([0.0, 2.0]))
    outer = make_fields(even(16), w=lambda x, y, z: 1.0)
    figure = plots.plot_summary(SimpleNamespace(fields=outer, stats=statistics([0.0, 1.0]), nests=[nest]))
    assert figure.axes[1].patches[0].get_bbox().extents == pytest.approx([-0.2, 1, 0.2, 2])
    assert [line.get_ydata()[-1] for line in figure.axes[2].lines if line.get_linestyle() == "--"] == [2, -2]


def test_a_title_stays_text():
    title = r"$\nosuch{ costs $5 [red] Облако"
    assert f"{title}: 60 s" in texts(plots.plot_section(make_fields(even(4)).assign_attrs(title=title)))


def test_fallen_rain_is_in_millimetres_and_a_water_path_in_grams():
    for name, shown in (("surface_rain", (2, "Water (mm)")), ("lwp", (2000, "Water (g/m²)"))):
        assert readable(xr.DataArray(2.0, name=name, attrs={"units": "kg m-2"}), "Water") == shown
