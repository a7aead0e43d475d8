import numpy as np
import xarray as xr

from pycloud.validation.supercell import storm_pair


def updrafts(*cells):
    axis = np.arange(-50.0, 51)
    w = sum(peak * np.exp(-((axis - x) ** 2 + (axis[:, None] - y) ** 2) / 20) for peak, x, y in cells)
    return xr.DataArray(w, {"y": axis, "x": axis})


def test_the_southern_of_the_two_strongest_updrafts_is_the_right_mover():
    right, left = storm_pair(updrafts((30, 0, 35), (15, 0, -40), (25, 5, -10)))
    assert [(round(float(peak)), peak.x, peak.y) for peak in (right, left)] == [(25, 5, -10), (30, 0, 35)]


def test_one_storm_with_two_peaks_is_no_pair():
    assert np.isnan(storm_pair(updrafts((30, 0, 4), (30, 0, -4)))).all()
