"""No namelist key is accepted and ignored: changing any one of them changes what a small run gives."""

import hashlib
from functools import cache

import numpy as np
import pytest

from pycloud import Case, Model
from pycloud.case.overrides import parse_override
from pycloud.case.schema import all_groups, keys_of
from pycloud.registry import built_in_types

# A cold, sheared, cloudy layer. Steps are fixed, so that a key's event time cannot pass for its effect.
AIR = """
    run.dt=1 run.duration=4 run.precision=double grid.nx=12 grid.ny=10 grid.nz=8 grid.dx=300 grid.dy=300 grid.dz=300
    sounding.height=0,900,3000 sounding.theta=268,269,274 sounding.qv=3.5e-3,3e-3,2e-3 sounding.u=5,0,6
    sounding.v=-3,4,1 sounding.condense=true noise.theta=1 noise.top=3000
"""
TABLE = "{0}.time=0,10 {0}.height=0,2000"
TABLE_CHANGES = "{0}.time=0,20 {0}.height=0,1000"

# Settings under which some keys matter, and a change to each of those keys
TRIALS = {
    "": """
        run.duration=3 run.dt=2 run.precision=single run.seed=2 grid.nx=11 grid.ny=9 grid.nz=7 grid.dx=200
        grid.dy=200 grid.dz=200 grid.bottom=100 grid.x_sides=open grid.y_sides=fixed grid.dx_max=400 grid.dy_max=400
        grid.dz_max=350 dynamics.solver=anelastic dynamics.vertical_sound=implicit dynamics.divergence_damping=0.2
        dynamics.heat_capacities=dry dynamics.scalar_advection=bott dynamics.limiter=false dynamics.momentum_order=4
        dynamics.filter=0.1 dynamics.time_filter=0.2 dynamics.williams=true dynamics.frame_u=1 dynamics.frame_v=1
        dynamics.acoustics=semi_implicit
        dynamics.follow_wind=true sounding.analytic=weisman_klemp sounding.surface_pressure=9e4
        sounding.height=0,800,3000 sounding.theta=268,270,274 sounding.qv=3e-3,3e-3,2e-3 sounding.u=5,1,6
        sounding.v=-3,5,1 sounding.condense=false sounding.wind=calm sounding.wind_smoothing=300
        noise.theta=2 noise.qv=1e-4 noise.wind=1 noise.bottom=500 noise.top=900 turbulence.scheme=none
        turbulence.coefficient=0.3 turbulence.prandtl=0.1 turbulence.viscosity=5 microphysics.scheme=none
    """,
    "run.dt=none run.duration=150": "run.max_dt=3 dynamics.courant=0.2 dynamics.vertical_courant=0.005",
    "grid.dx_max=400 grid.dy_max=400 grid.dz_max=350": "grid.nx_fine=4 grid.ny_fine=4 grid.nz_fine=4",
    "grid.dx=100 grid.dy=100 grid.dz=100": "grid.x_widths=11*300,200 grid.y_widths=10*300 grid.z_widths=8*300",
    "dynamics.solver=quasi_compressible": "dynamics.sound_speed=100",
    "turbulence.scheme=tke": "turbulence.length=deardorff turbulence.dissipation=0.5",
    "nests.ratio=2 nests.nx=8 nests.ny=8 nests.nz=8": """
        nests.ratio=4 nests.nx=12 nests.ny=12 nests.nz=10 nests.x=300 nests.y=300 nests.bottom=600 nests.start=1
        nests.feedback=false nests.substeps=3
    """,
    "bubble.amplitude=1": """
        bubble.variable=temperature bubble.amplitude=2 bubble.x=90 bubble.y=90 bubble.z=900 bubble.radius=900
        bubble.vertical_radius=900 bubble.shape=line bubble.noise=0.1 bubble.keep_relative_humidity=true
    """,
    "bubble.shape=line": "bubble.angle=30",
    "updraft.radius=900 updraft.fade_start=1 updraft.fade_end=3": """
        updraft.w=5 updraft.rate=0.1 updraft.x=90 updraft.y=90 updraft.z=900 updraft.radius=700
        updraft.vertical_radius=900 updraft.fade_start=2 updraft.fade_end=4
    """,
    "grid.nz=21 sounding.extend=true dynamics.follow_wind=true": "dynamics.follow=left_mover",
    "terrain.shape=hill terrain.height=500 terrain.half_width=900": "terrain.shape=dome terrain.half_width_y=700",
    "terrain.shape=schaer terrain.height=500 terrain.half_width=900": "terrain.across=y terrain.wavelength=3000",
    "anomaly.height=0,900 anomaly.theta=0,1": "anomaly.height=0,600 anomaly.theta=0,2",
    "sounding.analytic=stratified": "sounding.surface_theta=280 sounding.buoyancy_frequency=0.02",
    "tracers.value=1": "tracers.names=dye tracers.value=2 tracers.bottom=500 tracers.top=500",
    "coriolis.latitude=45": "coriolis.latitude=60 coriolis.geostrophic=none",
    TABLE.format("coriolis") + " coriolis.geostrophic=table coriolis.u=1,2,3,4": (
        TABLE_CHANGES.format("coriolis") + " coriolis.u=1 coriolis.v=1"
    ),
    "scalar_filter.timescale=75": "scalar_filter.timescale=50",
    "surface.time=0,10": "surface.sensible=9 surface.theta_flux=0.1 surface.latent=9 surface.qv_flux=1e-5",
    "turbulence.scheme=constant turbulence.viscosity=5 surface.sensible=9": "surface.no_slip=true",
    "surface.friction_velocity=0.2": "surface.friction_velocity=0.3",
    "surface.time=0,10 surface.temperature=280,285 surface.roughness=0.1": """
        surface.time=0,20 surface.temperature=270 surface.wetness=1 surface.roughness=0.2 surface.heat_roughness=0.01
    """,
    "surface.temperature=280 surface.wetness=1 surface.drag_coefficient=1e-3 surface.heat_coefficient=1e-3": """
        surface.drag_coefficient=2e-3 surface.heat_coefficient=2e-3 surface.vapour_coefficient=2e-3
        surface.reference_height=20 surface.minimum_wind=9
    """,
    "surface.temperature=280 surface.charnock=0.011": "surface.charnock=0.03 surface.pressure_change=900",
    "radiation.scheme=rrtmgp surface.sensible=9": "surface.skin_temperature=280",
    "radiation.scheme=rrtmgp radiation.cos_zenith=1 surface.scheme=land surface.type=sea,grass surface.map=01,10": """
        surface.type=sea,crop surface.map=10 surface.map_x=600 surface.map_y=600 surface.albedo=0.5 surface.soil=sand
        surface.emissivity=0.5 surface.vegetation=0.5 surface.leaf_area=1 surface.stomatal_resistance=50
        surface.soil_moisture=0.3 surface.ocean_depth=1 surface.ocean_heating=50
    """,
    "radiation.scheme=rrtmgp radiation.date=2000-06-01 radiation.latitude=0 radiation.longitude=0": "run.daylight=true",
    "heating.sensible=100 heating.width=900": """
        heating.sensible=50 heating.latent=50 heating.x=90 heating.y=90 heating.width=500 heating.depth=300
        heating.start=1 heating.end=2
    """,
    TABLE.format("subsidence") + " subsidence.w=-0.1,-0.2,-0.3,-0.4": (
        TABLE_CHANGES.format("subsidence")
        + " subsidence.w=-0.1 subsidence.start=1 subsidence.acts_on=means subsidence.wind=true"
    ),
    TABLE.format("forcing") + " forcing.theta=0.01,0.02,0.03,0.04": (
        TABLE_CHANGES.format("forcing") + " forcing.theta=0.01 forcing.qv=1e-6 forcing.u=0.01 forcing.v=0.01"
    ),
    TABLE.format("nudging") + " nudging.theta=270,271,272,273 nudging.theta_rate=0.1 nudging.qv_rate=0.1"
    " nudging.u_rate=0.1 nudging.v_rate=0.1": (
        TABLE_CHANGES.format("nudging") + " nudging.theta=270 nudging.qv=0 nudging.u=0 nudging.v=0"
        " nudging.theta_rate=0.2 nudging.qv_rate=0.2 nudging.u_rate=0.2 nudging.v_rate=0.2"
    ),
    "adjustment.scale=0.9": """
        adjustment.time=1 adjustment.field=u adjustment.scale=0.8 adjustment.shift=1e-4 adjustment.bottom=500
        adjustment.top=500
    """,
    "radiation.cos_zenith=0.5": """
        radiation.top_cooling=90 radiation.base_warming=50 radiation.absorption=50 radiation.cos_zenith=1
        radiation.solar_flux=900 radiation.effective_radius=2e-5 radiation.asymmetry=0.8
        radiation.single_scattering_albedo=0.99 radiation.surface_albedo=0.5
    """,
    "radiation.date=2000-06-01T12 radiation.latitude=0 radiation.longitude=0": """
        radiation.date=2000-06-01T13 radiation.latitude=10 radiation.longitude=10
    """,
    "radiation.date=2000-06-01T12 radiation.track_time=0,9 radiation.track_latitude=0,9"
    " radiation.track_longitude=0,9": """
        radiation.track_time=0,20 radiation.track_latitude=0,20 radiation.track_longitude=0,20
    """,
    "radiation.scheme=rrtmgp radiation.cos_zenith=0.5": """
        radiation.interval=2 radiation.solar_constant=900 radiation.surface_emissivity=0.9 radiation.surface_albedo=0.5
        radiation.surface_temperature=280 radiation.droplet_number=5e8 radiation.co2=8e-4 radiation.ch4=0
        radiation.n2o=0 radiation.cfc11=0 radiation.cfc12=0 radiation.ozone=1e-7
    """,
    "radiation.scheme=rrtmgp radiation.ozone=1e-7,1e-6 radiation.ozone_pressure=9e4,1e4": (
        "radiation.ozone_pressure=9e4,2e4"
    ),
    "radiation.scheme=rrtmgp microphysics.scheme=none sounding.condense=false noise.theta=0.1": (
        "radiation.share_clear=false"
    ),
    "radiation.scheme=rrtmgp radiation.cos_zenith=0.5 terrain.height=90 terrain.half_width=900": "radiation.azimuth=90",
    "radiation.divergence=1e-5 radiation.inversion_water=2.5e-3": """
        radiation.divergence=2e-5 radiation.inversion_water=3e-3 radiation.inversion_density=0.5
    """,
    "sponge.depth=1000 grid.x_sides=open": "sponge.depth=900 sponge.width=900 sponge.timescale=60 sponge.towards=mean",
    "microphysics.droplet_sedimentation=true": """
        microphysics.droplet_sedimentation=false microphysics.droplet_number=2e7 microphysics.droplet_spread=1.2
    """,
    "ice_growth.number=2000": "ice_growth.number=900 ice_growth.initial_mass=1e-10 ice_growth.start=1",
    "microphysics.scheme=bulk_ice microphysics.ice_number=1": """
        microphysics.rain_threshold=0 microphysics.ice_start=1 microphysics.ice_number=900
    """,
    "microphysics.scheme=bulk_ice sounding.theta=240,241,246": "microphysics.snow_intercept=1e6",
    "microphysics.scheme=two_moment": """
        microphysics.ice=false microphysics.dense_ice=hail microphysics.droplet_number=2e7 microphysics.ice_start=1
    """,
    "droplets.classes=20": "droplets.classes=21 droplets.number=2e9 droplets.evaporation=inhomogeneous",
    "parcels.count=9": """
        parcels.count=8 parcels.start=1 parcels.west=0 parcels.east=0 parcels.south=0 parcels.north=0
        parcels.bottom=900 parcels.top=900 parcels.fields=u parcels.turbulence=true
    """,
    "entrainment.enabled=true": "entrainment.enabled=false entrainment.start=1",
    "budgets.enabled=true": "budgets.enabled=false",
}
# These choose files, times of records and a nest's parent. The tests of cases, output and nests hold them to it.
ELSEWHERE = """
    run.title output.fields_interval output.stats_interval output.checkpoint_interval parcels.interval sounding.file
    sounding.launch sounding.date sounding.columns sounding.units sounding.forcing sounding.extend
    output.means_interval output.variables output.compression output.summary slices.variables slices.axis
    slices.position slices.interval
    initial.file initial.time sounding.extend_from
    terrain.file terrain.variable terrain.origin terrain.foot terrain.position_units terrain.height_units
    sounding.ground_pressure nests.parent radiation.scheme radiation.tables surface.scheme
"""
CHANGES = [(context, change) for context, changes in TRIALS.items() for change in changes.split()]


def own_trials():
    """For a new process's keys: its example, with another number or truth value. Other keys need a trial above."""
    tried = {change.partition("=")[0] for _, change in CHANGES} | set(ELSEWHERE.split())
    for kind in built_in_types():
        context = " ".join(f"{name}={value}" for name, value in kind.example.items())
        for name, key in keys_of(kind.Settings).items():
            value = kind.example.get(name := f"{kind.group}.{name}", key.default)
            if name not in tried and isinstance(value, int | float):
                yield context, f"{name}={not value if key.kind is bool else key.kind(value / 2 or 1)}"


CHANGES += list(own_trials())


@cache
def outcome(settings):
    """A digest of every number that the run would write at its end."""
    case = Case.from_settings(dict(map(parse_override, AIR.split())))
    model, digest = Model(case.replace(dict(map(parse_override, settings.split())))), hashlib.sha256()
    model.run()
    for domain in model.domains:
        values = {**model.to_xarray(domain).variables, **model.statistics(domain).variables}
        for stream in (stream for process in domain.processes for stream in process.streams()):
            values |= {field.name: value for field, value in stream.sample().items()}
        for name, value in values.items():
            digest.update(name.encode() + np.asarray(value).tobytes())
    return digest.digest()


def test_a_run_repeats_so_that_a_difference_is_the_keys_doing():
    assert outcome("") == outcome("run.seed=1")


@pytest.mark.parametrize(("context", "change"), CHANGES, ids=[change for _, change in CHANGES])
def test_a_key_has_an_effect(context, change):
    assert outcome(f"{context} {change}") != outcome(context)


def test_every_key_is_tried():
    tried = {change.partition("=")[0] for _, change in CHANGES} | set(ELSEWHERE.split())
    assert tried == {f"{group}.{key}" for group, settings in all_groups().items() for key in keys_of(settings)}
