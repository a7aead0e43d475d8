"""CM1's clock, equations, numerical methods and damping layers."""

from collections.abc import Iterator

import numpy as np

from pycloud.case.importers.cm1.grid import Mesh, side_of
from pycloud.case.importers.cm1.published import is_moist, testcase, title_of
from pycloud.case.importers.cm1.switches import Switches
from pycloud.case.importers.cm1.writing import Line

SOLVERS = {1: "compressible", 2: "compressible", 3: "compressible", 4: "anelastic", 7: "quasi_compressible"}
BOUSSINESQ = {5: "anelastic", 6: "quasi_compressible"}  # and the solvers that are nearest to them
SHALLOW = 3000.0  # m: in a deeper domain, a constant density is another problem altogether
ADVECTION = "hadvordrs vadvordrs hadvordrv vadvordrv advwenos advwenov weno_order"


def clock(cm1: Switches, _: Mesh) -> Iterator[Line]:
    key = "run_time" if "run_time" in cm1 and cm1.number("run_time") > 0 else "timax"
    yield Line("run", {"title": title_of(cm1)})
    yield Line("run", {"duration": cm1.number(key, above=0)}, key)
    if not cm1.is_on("adapt_dt"):
        cm1.substitute(
            "adapt_dt dtl", "the step adapts to the flow, since leapfrog has other limits; run.dt would fix it"
        )


def equations(cm1: Switches, mesh: Mesh) -> Iterator[Line]:
    number = cm1.choice("psolver", SOLVERS | BOUSSINESQ, 3)
    solver = (SOLVERS | BOUSSINESQ)[number]
    if number in BOUSSINESQ:
        if mesh.top > SHALLOW:
            raise cm1.lacks(
                "psolver", "incompressible or Boussinesq equations; choose psolver = 4 or 7 for so deep a grid"
            )
        cm1.substitute("psolver", f"the {solver} solver, in which the base state's density falls with height")
    elif number == 1:
        cm1.substitute("psolver", "sound waves get substeps, as with psolver = 3, or a semi-implicit step")
    if solver == "anelastic":
        _check_anelastic(cm1, mesh)

    advice = "; 'anelastic' is faster for an LES" * (solver != "anelastic" and testcase(cm1) not in (0, 8))
    yield Line("dynamics", {"solver": solver}, (cm1.show("psolver") or "psolver") + advice)
    if solver == "quasi_compressible":
        yield Line("dynamics", {"sound_speed": cm1.number("csound", 300, above=0)}, "csound")
    if solver == "compressible" and is_moist(cm1) and cm1.choice("eqtset", (1, 2), 2) == 1:
        yield Line("dynamics", {"heat_capacities": "dry"}, cm1.show("eqtset"))
    if cm1.is_on("imove"):
        yield Line("dynamics", {"frame_u": cm1.number("umove", 0), "frame_v": cm1.number("vmove", 0)}, "umove, vmove")

    cm1.substitute(
        ADVECTION,
        "scalars have sixth-order monotone advection, and the wind has second-order leapfrog with a sixth-order filter",
    )
    if solver != "anelastic" and cm1.show("kdiv", "alph"):
        cm1.substitute("kdiv alph", "sound is stepped with pycloud's own damping and weights")
    if solver == "compressible" and cm1.is_on("apmasscon"):
        cm1.substitute("apmasscon", "the mean pressure is not adjusted to hold the mass of dry air")
    if cm1.is_on("idiss"):
        cm1.substitute("idiss", "dissipation does not heat the air")
    if cm1.is_on("efall") and is_moist(cm1):
        cm1.substitute("efall", "falling water carries no heat with it")


def _check_anelastic(cm1: Switches, mesh: Mesh) -> None:
    for axis in "xy":
        widths = np.diff(getattr(mesh, axis))
        if len(widths) > 1 and side_of(cm1, axis) == "open":
            raise cm1.lacks("psolver", "anelastic solver for open sides; choose psolver = 3 or 7")
        if np.ptp(widths) > 1e-6 * widths[0]:
            raise cm1.lacks(
                "psolver", f"anelastic solver for a grid that is stretched in {axis}; choose psolver = 3 or 7"
            )


def damping(cm1: Switches, mesh: Mesh) -> Iterator[Line]:
    kind = cm1.choice("irdamp", range(3), 0)
    depth = max(mesh.top - max(cm1.number("zd"), 0), 0) if kind else 0.0
    if kind and not depth:
        cm1.substitute("irdamp zd", f"there is no sponge, in CM1 either, since the lid is at {mesh.top:g} m")
    if not (depth or cm1.is_on("hrdamp")) or not cm1.number("rdalpha"):
        return
    yield Line("sponge", {"depth": depth}, f"from {cm1.show('zd')} up" if depth else "")
    yield Line("sponge", {"timescale": 1 / cm1.number("rdalpha", above=0)}, "1 / rdalpha")
    if kind == 2:
        yield Line("sponge", {"towards": "mean"}, cm1.show("irdamp"))
    if cm1.is_on("hrdamp"):
        if any(len(getattr(mesh, axis)) > 2 and side_of(cm1, axis) == "periodic" for axis in "xy"):
            raise cm1.lacks("hrdamp", "sponge along periodic sides")
        yield Line("sponge", {"width": cm1.number("xhd", above=0)}, "xhd")
        cm1.substitute("hrdamp", "the sponge along the sides damps theta and every component of the wind")
