"""The namelist groups of the dynamical core. Processes declare their own."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, model_validator

from pycloud.case.nests import NestSettings
from pycloud.case.output import OutputSettings, SliceSettings
from pycloud.case.settings import Both, Choice, Fault, Given, Settings, setting

Side = Literal["periodic", "wall", "fixed", "open"]
Positive = Annotated[float, Field(gt=0)]


class RunSettings(Settings):
    """What to run, and for how long."""

    used_by: ClassVar = {"max_dt": Given(rivals=("dt",))}
    lenient = True

    title: str = setting("", "Shown in plots and stored in the output.")
    duration: float = setting(3600.0, "Simulated time.", "s", gt=0)
    daylight: bool = setting(
        False, "Run from sunrise to sunset, at the sounding's place and date unless &radiation gives them."
    )
    dt: float | None = setting(None, "A fixed step. Unset, the step adapts to the flow.", "s", gt=0)
    max_dt: float = setting(30.0, "The longest adaptive step.", "s", gt=0)
    precision: Literal["single", "double"] = setting("single", "Of the fields and the kernels.")
    seed: int = setting(1, "Seeds the initial noise and the parcels' places.", ge=0)


class GridSettings(Settings):
    """The cells and the sides. x and y are zero at the centre; `nx = 1` or `ny = 1` makes a run 2-D."""

    used_by: ClassVar = {
        **{f"n{axis}_fine": Given((f"d{axis}_max",)) for axis in "xyz"},
        **{f"d{axis}{end}": Given(rivals=(f"{axis}_widths",)) for axis in "xyz" for end in ("", "_max")},
    }

    nx: int = setting(64, "Cells from west to east.", ge=1, le=100_000)
    ny: int = setting(64, "Cells from south to north.", ge=1, le=100_000)
    nz: int = setting(48, "Levels.", ge=3, le=5000)
    dx: float = setting(100.0, "Cell width in x; the finest if stretched.", "m", gt=0)
    dy: float = setting(100.0, "Cell width in y; the finest if stretched.", "m", gt=0)
    dz: float = setting(100.0, "Cell depth; the finest if stretched.", "m", gt=0)
    dx_max: float | None = setting(None, "Stretch x to this width at both sides.", "m", gt=0)
    dy_max: float | None = setting(None, "Stretch y to this width at both sides.", "m", gt=0)
    dz_max: float | None = setting(None, "Stretch z to this depth at the top.", "m", gt=0)
    nx_fine: int = setting(0, "Central cells in x that are not stretched.", ge=0)
    ny_fine: int = setting(0, "Central cells in y that are not stretched.", ge=0)
    nz_fine: int = setting(0, "Lowest levels that are not stretched.", ge=0)
    x_widths: tuple[Positive, ...] = setting((), "Each cell's width from west to east, in place of `dx`.", "m")
    y_widths: tuple[Positive, ...] = setting((), "Each cell's width from south to north, in place of `dy`.", "m")
    z_widths: tuple[Positive, ...] = setting((), "Each level's depth from the bottom up, in place of `dz`.", "m")
    bottom: float = setting(0.0, "Height of the lower lid, for a domain in mid-air.", "m", ge=0)
    x_sides: Side = setting("periodic", "West and east. `fixed` holds the sounding's values.")
    y_sides: Side = setting("periodic", "South and north.")

    def faults(self) -> Iterator[Fault]:
        if self.nx == self.ny == 1:
            yield "nx", "nx and ny are both 1; a 2-D run needs 3 or more cells in one of them"
        for axis in "xyz":
            count, fine = getattr(self, f"n{axis}"), getattr(self, f"n{axis}_fine")
            finest, widest = getattr(self, f"d{axis}"), getattr(self, f"d{axis}_max")
            if count == 2:
                yield f"n{axis}", "must be 1 (for a 2-D run) or at least 3"
            if widest is not None and widest < finest:
                yield f"d{axis}_max", f"must be at least d{axis} = {finest:g}"
            if widest is not None and fine > count - 2:
                yield f"n{axis}_fine", f"leaves too few of the {count} cells to stretch"
            if (listed := len(getattr(self, f"{axis}_widths"))) not in (0, count):
                yield f"{axis}_widths", f"needs one value for each of the n{axis} = {count} cells, not {listed}"


WITH_SOUND = Choice("solver", ("compressible", "quasi_compressible"))
WITH_SUBSTEPS = Both(WITH_SOUND, Choice("acoustics", ("auto", "substeps")))


class DynamicsSettings(Settings):
    """The equations and how they are stepped."""

    used_by: ClassVar = {
        "sound_speed": Choice("solver", ("quasi_compressible",)),
        "acoustics": WITH_SOUND,
        "vertical_sound": WITH_SUBSTEPS,
        "divergence_damping": WITH_SUBSTEPS,
        "follow": Given(("follow_wind",)),
    }
    lenient = True

    solver: Literal["compressible", "quasi_compressible", "anelastic"] = setting(
        "compressible", "How pressure is found."
    )
    sound_speed: float | None = setting(None, "For `quasi_compressible`; unset, 150.", "m/s", gt=0)
    acoustics: Literal["auto", "substeps", "semi_implicit"] = setting(
        "auto",
        "How sound is stepped. `auto` is semi-implicit where the substeps would be many, unless there is terrain or "
        "`vertical_sound` is chosen.",
    )
    vertical_sound: Literal["auto", "explicit", "implicit"] = setting(
        "auto", "Vertical sound waves in the substeps. `auto` is implicit where that halves their number."
    )
    divergence_damping: float = setting(0.1, "Least forward weighting of pressure in the substeps.", ge=0, le=0.5)
    heat_capacities: Literal["auto", "moist", "dry"] = setting(
        "auto", "Whether water adds to the heat capacity of air. `auto` is moist for `compressible` alone."
    )
    scalar_advection: Literal["crowley", "mpdata", "bott"] = setting("crowley", "Transport of scalars.")
    limiter: bool = setting(
        True, "Keep scalars monotone; with `bott`, only theta_l and total water. Water stays positive without it."
    )
    momentum_order: Literal[2, 4] = setting(2, "Order of momentum advection.")
    filter: float | None = setting(
        None,
        "Sixth-order filter on momentum, as a share of its 1-D stability limit. Unset, it follows each level's "
        "turbulence beside a closure in 3-D, and is otherwise 0.08.",
        ge=0,
        le=0.15,
    )
    time_filter: float = setting(0.1, "Robert-Asselin weight.", ge=0, le=0.25)
    williams: bool = setting(False, "Add Williams' correction to the time filter.")
    courant: float = setting(
        1.2,
        "The adaptive step's largest sum of Courant numbers (CFL) along x and y. Only a core under five cells wide may "
        "pass 0.85.",
        gt=0,
        le=1.25,
    )
    vertical_courant: float | None = setting(
        None, "The adaptive step's largest Courant number along z. Unset, 1.25 times `courant`.", gt=0, le=3
    )
    frame_u: float = setting(0.0, "Eastward speed of the grid over the ground.", "m/s")
    frame_v: float = setting(0.0, "Northward speed of the grid over the ground.", "m/s")
    follow_wind: bool = setting(False, "Move the grid as `follow` says instead. Giving `follow` alone switches it on.")
    follow: Literal["mean_wind", "right_mover", "left_mover", "dominant_mover"] = setting(
        "mean_wind",
        "The mean wind of the lowest 6 km, or the motion of a supercell (Bunkers et al. 2000). `dominant_mover` is "
        "the one with more storm-relative helicity in the lowest 3 km, or the mean wind if there is no such shear.",
    )

    @model_validator(mode="before")
    @classmethod
    def _following_if_told_what(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"follow_wind": "follow" in given} | given

    @property
    def may_be_semi_implicit(self) -> bool:
        """Whether sound may be stepped so, on flat ground."""
        chosen = self.acoustics == "semi_implicit" or self.acoustics == self.vertical_sound == "auto"
        return chosen and self.solver != "anelastic"

    @property
    def moist_capacities(self) -> bool:
        """`heat_capacities`, with `auto` resolved."""
        return self.heat_capacities == "moist" or (self.heat_capacities, self.solver) == ("auto", "compressible")

    def faults(self) -> Iterator[Fault]:
        if self.follow_wind and (self.frame_u or self.frame_v):
            key = "follow_wind" if self.follow == "mean_wind" else "follow"
            yield key, "cannot be combined with frame_u or frame_v; set those to 0, or follow_wind to .false."


READING_KEYS = ("launch", "date", "columns", "units", "ground_pressure")
_LISTS = ("theta", "qv", "u", "v")
WIND_LISTS = ("height", "u", "v")  # which can replace an analytic profile's wind
STRATIFIED_KEYS = ("surface_theta", "buoyancy_frequency")
SOURCE_KEYS = {  # the keys of &sounding that have an effect, by the key that chooses the source
    "file": ("file", *READING_KEYS, "forcing", "extend", "condense", "wind", "wind_smoothing"),
    "analytic": ("analytic", *STRATIFIED_KEYS, *WIND_LISTS, "surface_pressure", "wind", "wind_smoothing"),
    "height": ("height", *_LISTS, "surface_pressure", "extend", "condense", "wind", "wind_smoothing"),
    "none": ("surface_pressure", "wind"),
}


def _with_its_sources(key: str) -> Given:
    sources = {source: key in keys for source, keys in SOURCE_KEYS.items() if source != "none"}
    needed = () if key in SOURCE_KEYS["none"] else tuple(source for source, used in sources.items() if used)
    needed = ("height",) if key in WIND_LISTS else needed
    rivals = tuple(source for source, used in sources.items() if not used)
    return Given(needed, rivals, advice="a file takes ground_pressure" * (key == "surface_pressure"))


class SoundingSettings(Settings):
    """The initial atmosphere: a `file`, an `analytic` profile, or lists by `height`.

    With none of them the air is dry and calm, with a potential temperature of 300 K. Beside `analytic`, lists of
    `height`, `u` and `v` replace its wind, which then stays as it is beyond their ends.
    """

    used_by: ClassVar = {
        key: Given(("analytic",), value="stratified") if key in STRATIFIED_KEYS else _with_its_sources(key)
        for keys in SOURCE_KEYS.values()
        for key in keys
        if key not in SOURCE_KEYS
    }

    file: Path | None = setting(None, "A sounding file, relative to the namelist.")
    launch: int = setting(0, "Which launch of the file, from 0.", ge=0)
    date: str | None = setting(None, "Choose the launch by its time instead, as `'2011-05-22 12:00'` (UTC).")
    columns: tuple[str, ...] = setting((), "Columns that a table does not name, as `'temperature=T2'`.")
    units: tuple[str, ...] = setting((), "Units that a file does not give, as `'temperature=degC'`.")
    ground_pressure: float | None = setting(None, "Pressure at the ground, where `file` does not give it.", "Pa", gt=0)
    forcing: bool = setting(False, "The file is a DEPHY case: take its forcings, surface and duration too.")
    extend: bool = setting(False, "Guess the air above a short sounding, and humidity that it lacks.")
    extend_from: float | None = setting(
        None, "Guess the air above a sounding that reaches this height, even without `extend`.", "m", gt=0
    )
    analytic: Literal["moist_neutral", "weisman_klemp", "rcemip", "stratified"] | None = setting(
        None, "A published profile, or dry `stratified` air with one buoyancy frequency."
    )
    surface_theta: float = setting(288.0, "For `stratified`: potential temperature at the ground.", "K", ge=150, le=400)
    buoyancy_frequency: float = setting(
        0.01, "For `stratified`: N. Isothermal air has 0.3093 / sqrt(its temperature).", "1/s", ge=0, le=0.1
    )
    surface_pressure: float = setting(1.0e5, "Pressure at the domain's bottom, without `file`.", "Pa", gt=0)
    height: tuple[float, ...] = setting((), "Heights of the lists below; linear between.", "m")
    theta: tuple[Positive, ...] = setting((), "Potential temperature.", "K")
    qv: tuple[Annotated[float, Field(ge=0, lt=0.1)], ...] = setting((), "Vapour; unset, dry.", "kg/kg")
    u: tuple[float, ...] = setting((), "Eastward wind; unset, calm.", "m/s")
    v: tuple[float, ...] = setting((), "Northward wind; unset, calm.", "m/s")
    condense: bool = setting(False, "Take theta and qv as theta_l and total water, and start with cloud.")
    wind: Literal["as_given", "calm"] = setting("as_given", "`calm` removes the sounding's wind.")
    wind_smoothing: float = setting(0.0, "Smooth the wind 1-2-1 at this spacing.", "m", ge=0)

    def faults(self) -> Iterator[Fault]:
        source, *others = [key for key in ("file", "analytic", "height") if getattr(self, key)] or ["none"]
        if others == ["height"] and source == "analytic" and not self.theta:
            yield from self._list_faults(() if self.u or self.v else ("u", "v"))
        elif others:
            yield others[0], f"cannot be combined with {source}; give one of file, analytic and height"
            return
        if self.forcing and source != "file":
            yield "forcing", "needs a DEPHY case as the sounding; give one with --sounding FILE or sounding.file"
            return
        if self.launch and self.date is not None:
            yield "date", "cannot be combined with launch"
        for key in ("columns", "units"):
            for item in getattr(self, key):
                if not all(part.strip() for part in item.partition("=")):
                    yield key, f"{item!r} must be written as 'quantity={key[:-1]}'"
            quantities = [item.partition("=")[0].strip().lower() for item in getattr(self, key)]
            if len(set(quantities)) < len(quantities):
                yield key, f"names {max(quantities, key=quantities.count)} twice"
        if source == "height":
            yield from self._list_faults(() if self.theta else ("theta",))

    def _list_faults(self, lacking: tuple[str, ...]) -> Iterator[Fault]:
        if len(self.height) < 2:
            yield "height", "needs at least two levels"
        for below, above in pairwise(self.height):
            if above <= below:
                yield "height", f"must rise, but {above:g} follows {below:g}"
        if lacking:
            yield "height", f"needs {' or '.join(lacking)} at each level"
        for key in _LISTS:
            if (count := len(getattr(self, key))) not in (0, len(self.height)):
                yield key, f"needs one value for each of the {len(self.height)} heights, not {count}"


CORE_GROUPS: dict[str, type[Settings]] = {
    "run": RunSettings,
    "grid": GridSettings,
    "dynamics": DynamicsSettings,
    "sounding": SoundingSettings,
    "output": OutputSettings,
    "slices": SliceSettings,
    "nests": NestSettings,
}
