import os
import pty
import re
import signal
import subprocess
import sys
import tomllib
import tracemalloc
from pathlib import Path

import pytest
from output.little_runs import NAMELIST, little_case, start

import pycloud
import pycloud.plots  # before `pycloud.plots.summary` is hidden from the runs
from pycloud.cli import main
from pycloud.core import cpu

CHECKOUT = Path(__file__).parents[2]
NO_RECORDS = ("--set", "output.fields_interval=0", "--set", "output.stats_interval=0")


@pytest.fixture(autouse=True)
def namelist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pycloud.plots.summary", None)  # it takes longer than these runs
    Path("little.nml").write_text(NAMELIST)


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs `pycloud` in this process, and gives its exit status and what it printed."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["pycloud", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return call


def test_a_run_stops_at_its_wall_time_resumes_and_is_never_overwritten(command):
    assert command("run", "little.nml", "--wall-time", "0.000001s")[0] == 75
    assert command("run", "little.nml")[0] == 2
    assert command("run", "little.nml", "--resume", "--wall-time", "1:00:00", "--threads", "1")[0] == 0
    assert command("run", "little.nml", "--resume") == (0, "The run in out is already finished.\n")
    assert command("run", "little.nml", "--branch", "out", "-o", "more", "--set", "run.duration=140")[0] == 0
    assert command("run", "little.nml", "--force", "--set", "run.duration=20")[0] == 0
    assert [pycloud.open_run(name).stats.time.values.tolist() for name in ("out", "more")] == [[0, 20], [120, 140]]


@pytest.mark.parametrize("name", ["run", "check"])
@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--set=grid.nxx=3", "nx"),
        ("--set=sponge.depth=9000", "fills the whole domain"),
        ("--set=noise.top=1", "no level lies"),
        ("--set=grid.x_sides=wall", "blows through the walls"),
        ("--set=tracers.names=qv", "'qv' is taken"),
        ("--set=grid.nx=100000 --set=grid.ny=100000", "this grid needs"),
        ("--sounding=absent.txt", "absent.txt: no such file"),
    ],
)
def test_bad_input_exits_2_before_anything_is_written(command, name, option, cause):
    status, text = command(name, "little.nml", *option.split())
    assert status == 2 and cause in text
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "option", ["--threads=0", "--wall-time=soon", "--wall-time=0", "--force --resume", "--branch=x"]
)
def test_bad_options_exit_2(command, option):
    assert command("run", "little.nml", *option.split())[0] == 2
    assert not Path("out").exists()


def test_an_unstable_fixed_step_exits_3_with_the_cure(command):
    status, text = command("run", "little.nml", "--set=run.dt=20", "--set=sounding.u=30,60")
    assert status == 3
    assert re.search(r"unstable at t = .* at x = .*run\.dt = 20 s is too long for the wind", text)
    assert pycloud.open_run("out").stats.time[0] == 0


def test_check_predicts_the_run(command):
    wide = {"grid.nx": 48, "grid.ny": 40, "run.dt": 4, "run.duration": 8}
    status, text = command("check", "little.nml", *(f"--set={key}={value}" for key, value in wide.items()))
    assert status == 0
    assert "48 x 40 x 10 cells of 200 x 200 x 150 m, 9.6 x 8 x 1.5 km" in text
    assert "Courant number 0.079" in text  # (3.9 + 0.05) m/s x 4 s / 200 m, at the top level

    tracemalloc.start()
    model = pycloud.Model(little_case(wide))
    allocated = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert float(re.search(r"Memory +([0-9.]+) MB", text)[1]) == pytest.approx(allocated / 1e6, rel=0.15)
    assert "since sound is semi-implicit" in text
    substepped = command("check", "little.nml", "--set=dynamics.acoustics=substeps")[1]
    assert f"of up to {model.domain.dynamics.solver.substep:.3g} s" in substepped
    written = (pycloud.run(model.case).folder / "fields.nc").stat().st_size
    assert float(re.search(r"fields.nc ([0-9.]+) MB", text)[1]) == pytest.approx(written / 1e6, rel=0.01)


def test_check_does_not_allocate_the_grid(command):
    tracemalloc.start()
    status, text = command("check", "little.nml", "--set=grid.nx=600", "--set=grid.ny=600")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert status == 0 and re.search(r"Memory +[0-9]{3} MB", text)
    assert peak < 600 * 600 * 10 * 4


def test_info_names_the_version_of_the_project_and_its_core(command):
    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]
    assert command("--version") == (0, f"pycloud {version}\n")
    status, text = command("info")
    assert status == 0
    assert re.search(rf"pycloud {version},.*Compiler +GCC.*Instruction set +(avx|baseline).*Threads +[1-9]", text, re.S)


@pytest.mark.parametrize("group", [(), ("column",)])
def test_the_help_cuts_no_description_short(command, group):
    status, text = command(*group, "-h")
    assert status == 0
    assert not [line for line in text.split("Commands:")[1].splitlines() if line.endswith(("...", "et al."))]


def test_a_column_model_takes_the_option_that_a_tables_error_asks_for(command):
    rows = ["p,z,X,Td,wdir,wspd", "1000,0,25,18,180,5", "900,920,17,14,200,11", "700,3020,14,-6,240,21"]
    Path("table.csv").write_text("\n".join(rows))
    parcel = ("column", "parcel", "--column", "temperature=X")
    assert "--column needs --sounding" in command(*parcel)[1]
    assert "give --unit speed=knots" in command(*parcel, "--sounding", "table.csv")[1]
    assert command(*parcel, "--sounding", "table.csv", "--unit", "speed=knots")[0] == 0


def test_an_older_cpu_gets_a_core_that_it_can_run(monkeypatch):
    from numpy._core import _multiarray_umath

    monkeypatch.setattr(pycloud.core, "_find", lambda *_: True)  # a wheel holds them all
    for features, core in [((), "baseline"), (("AVX2", "FMA3", "F16C", "AVX512F"), "avx2")]:
        monkeypatch.setattr(_multiarray_umath, "__cpu_features__", dict.fromkeys(features, True))
        monkeypatch.delenv("PYCLOUD_CORE", raising=False)
        assert cpu.supported_instruction_sets()[0] == pycloud.core.instruction_set() == core


def test_a_checkout_that_hides_the_installed_package_works_or_says_so():
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYCLOUD")}
    child = start("info", cwd=CHECKOUT, env=environment)
    shown, error = child.communicate()
    assert "Compiler" in shown or ("hides any installed pycloud" in error and "Traceback" not in error)


def test_without_records_a_run_imports_no_heavy_library():
    arguments = ["run", "cumulus", "--set=grid.nx=4", "--set=grid.ny=1", "--set=run.duration=5", *NO_RECORDS]
    done = subprocess.run([sys.executable, "-Ximporttime", "-m", "pycloud", *arguments], capture_output=True, text=True)
    assert done.returncode == 0
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "numpy" in imported and not imported & {"xarray", "matplotlib", "pandas", "scipy", "metpy", "dask", "rich"}


def test_sigterm_exits_75_even_if_nobody_reads_the_output():
    with start("run", "little.nml", "--set=run.duration=1e6") as child:
        child.stdout.readline()
        child.stdout.close()
        child.send_signal(signal.SIGTERM)
        assert child.wait() == 75
        assert child.stderr.read().startswith("pycloud: Stopped by SIGTERM")


def test_a_terminal_that_hangs_up_leaves_a_checkpoint_and_status_75():
    screen, terminal = pty.openpty()
    former = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be run under nohup
    with start("run", "little.nml", "--set=run.duration=1e6", stdout=terminal, stderr=terminal) as child:
        signal.signal(signal.SIGHUP, former)
        os.close(terminal)
        os.read(screen, 4096)
        os.close(screen)
        child.send_signal(signal.SIGHUP)
        assert child.wait() == 75
    assert pycloud.load_checkpoint("out/checkpoint.nc").time > 0
    assert "Stopped by SIGHUP" in Path("out/run.log").read_text()


def test_a_terminal_gets_a_progress_bar_and_titles_as_typed():
    screen, terminal = pty.openpty()
    arguments = ("run", "little.nml", "--set=run.title=[bold]$x$", "-o", "[red]out", *NO_RECORDS)
    with start(*arguments, stdout=terminal, env=os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}) as child:
        os.close(terminal)
        shown = b""
        while b"[red]out" not in shown:
            shown += os.read(screen, 4096)
        assert child.wait() == 0
    os.close(screen)
    assert "[bold]$x$" in shown.decode() and "━" in shown.decode()
