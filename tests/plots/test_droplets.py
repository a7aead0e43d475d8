"""The picture of droplet spectra."""

import io
from types import SimpleNamespace

import pytest
import xarray as xr

import pycloud
from pycloud.errors import InputError
from pycloud.plots.droplets import plot_droplet_spectra

WATER = {0: 0.034040e-3, 10: 1.32226e-3}  # of two classes


def run_of(nx, ny, cells=(), *, spectra=True, nests=()):
    settings = {"grid.nx": nx, "grid.ny": ny, "grid.nz": 6, "run.title": "$5 cloud$"}
    model = pycloud.Model(pycloud.Case.from_settings(settings | ({"droplets.classes": 30} if spectra else {})))
    for level, weights in enumerate(cells, 1):
        for number, weight in weights.items():
            model.state[f"droplet_weight_{number}"][level, 0, 0] = weight
            model.state["qc"][level, 0, 0] += weight * WATER[number]
    fields = xr.concat([model.to_xarray()], "time", data_vars="all")
    return SimpleNamespace(fields=fields, stats=None, nests=list(nests))


@pytest.mark.parametrize("shape", [(6, 1), (1, 6), (5, 4)])
def test_the_spectra_of_the_innermost_cloud_are_drawn(shape):
    nest = run_of(*shape, [{10: 0.9}, {0: 0.4, 10: 0.4}])
    figure = plot_droplet_spectra(run_of(*shape, [{0: 0.9}], nests=[nest, run_of(*shape)]))
    figure.savefig(io.BytesIO(), dpi=20)
    largest, widest, modes = (line.get_ydata()[[0, 10]] for line in figure.axes[3].lines)
    assert largest == pytest.approx([0, 0.9], abs=1e-4)
    assert [*widest, *modes] == pytest.approx([0.4] * 4, abs=1e-4)


def test_a_clear_run_says_so():
    assert "No cloud" in plot_droplet_spectra(run_of(6, 1)).axes[0].texts[0].get_text()


def test_a_run_without_spectra_is_refused():
    with pytest.raises(InputError, match="&droplets"):
        plot_droplet_spectra(run_of(6, 1, spectra=False))
