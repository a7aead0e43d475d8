"""Cheng's tilting updraft: how the tilt of a cumulus decides where its rain goes, and whether it lasts."""

from pycloud.columns.tilting.oscillator import mass_flux_oscillator
from pycloud.columns.tilting.plume import subensemble
from pycloud.columns.tilting.stationary import stationary_states
from pycloud.columns.tilting.transient import integrate
from pycloud.columns.tilting.updraft import Parameters, Updraft

__all__ = [
    "Parameters",
    "Updraft",
    "integrate",
    "mass_flux_oscillator",
    "stationary_states",
    "subensemble",
]
