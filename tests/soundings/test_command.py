import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from pycloud.cli.sounding import sounding
from pycloud.errors import InputError
from pycloud.soundings import Sounding, read_sounding

pytestmark = pytest.mark.filterwarnings("ignore::matplotlib.MatplotlibDeprecationWarning:metpy")
app = typer.Typer()
app.command()(sounding)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def file(ascent, tmp_path):
    path = tmp_path / "[red]$\\bad{$.csv"
    path.write_text(ascent.table("p,z,X,Td,wdir,wspd").replace("-49.0", ""))
    return path


OPTIONS = ("--column", "temperature=X", "--unit", "speed=knots")


def test_json_is_one_object_with_null_for_gaps(file):
    result = run(file, *OPTIONS, "--json")
    printed = json.loads(result.stdout)
    assert (printed["format"], printed["launches"], printed["pressure"][0]) == ("csv", 1, 96800)
    assert {len(printed[key]) for key in ("height", "pressure", "temperature", "mixing_ratio", "u", "v")} == {6}
    assert printed["mixing_ratio"][-1] is None
    assert "no humidity at 1 level" in result.stderr


def test_summary_plot_and_conversion(file, tmp_path):
    converted, picture = tmp_path / "input_sounding", tmp_path / "skewt.png"
    printed = run(file, *OPTIONS, "--plot", picture, "--input-sounding", converted).stdout
    assert str(file) in printed and "968.0      26.0      18.0" in printed
    assert "no humidity above 5429 m" in printed
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert read_sounding(converted).pressure[-1] == pytest.approx(30000, abs=100)
    with pytest.raises(InputError, match="--force"):
        run(file, *OPTIONS, "--input-sounding", converted)
    with pytest.raises(InputError, match="the sounding itself"):
        run(file, *OPTIONS, "--input-sounding", file, "--force")
    with pytest.raises(InputError, match="--force needs --input-sounding"):
        run(file, *OPTIONS, "--plot", picture, "--force")


def test_the_skew_t_keeps_a_shallow_dry_calm_sounding_in_view():
    from pycloud.plots.skewt import plot_skew_t

    axes = plot_skew_t(Sounding.from_theta(1e5, [0, 1500], [300, 306], 0, np.nan, np.nan)).axes[0]
    (line,) = axes.get_lines()
    assert line.get_xdata()[0] == pytest.approx(26.85)
    points = (axes.transData - axes.transAxes).transform(line.get_xydata())
    assert ((points > 0) & (points < 1)).all()
