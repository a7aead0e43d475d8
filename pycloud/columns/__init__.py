"""One-dimensional clouds on any sounding. Cheng's tilting updraft is in `pycloud.columns.tilting`."""

from pycloud.columns import tilting as tilting
from pycloud.columns.bundaberg import bundaberg_observations
from pycloud.columns.cloud import fit_mixing
from pycloud.columns.cylinder import cylinder_cloud
from pycloud.columns.parcel import parcel_cloud

__all__ = ["bundaberg_observations", "cylinder_cloud", "fit_mixing", "parcel_cloud"]
