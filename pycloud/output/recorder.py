"""Which files each grid writes, and when."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import pycloud
from pycloud.errors import InputError
from pycloud.fields import Field
from pycloud.model import Domain, Model
from pycloud.model.names import GRID_DIMS
from pycloud.model.pace import is_multiple
from pycloud.model.snapshot import constants, coordinate_attributes, global_attributes, snapshot
from pycloud.model.statistics import statistics
from pycloud.output.disk import writing
from pycloud.output.header import Constant, header
from pycloud.output.layout import TIME, Layout, Values
from pycloud.output.reading import FORMAT_VERSION
from pycloud.output.records import Extent, RecordFile, create
from pycloud.output.window import Window

logger = logging.getLogger("pycloud")


def provenance(name: str) -> dict[str, Any]:
    """The attributes that mark NAME.nc as a run's own. They hold no date, so a rerun gives the same bytes."""
    source = f"pycloud {pycloud.__version__}"
    return {"source": source, "history": f"written by {source}", "format_version": FORMAT_VERSION, "pycloud_file": name}


class Series:
    """One file of one grid, with a record at every interval."""

    def __init__(
        self, domain: Domain, name: str, interval: float, sample: Callable[[], Any], attributes: Mapping[str, str]
    ) -> None:
        self.domain, self.name, self.interval = domain, name, interval
        self.key = Path(domain.name, f"{name}.nc").as_posix()
        self.layout: Layout | None = None
        self._sample, self._attributes = sample, attributes

    def values(self) -> Values:
        """The present record."""
        values = self._sample()
        return chain([(TIME, self.domain.time)], values.items() if isinstance(values, Mapping) else values)

    def lay_out(self, values: Values) -> Layout:
        """For records like this one."""
        return Layout(values, window=Window(self.domain))

    def header(self, layout: Layout) -> bytes:
        """With the coordinates and constants that these variables call for."""
        domain, grid = self.domain, self.domain.grid.whole()
        dims = {dim for slot in layout.slots.values() for dim in slot.field.dims}
        fixed = [
            Constant(Field(dim, "m", "a coordinate", dims=(dim,)), grid.coordinate(dim), coordinate_attributes(dim))
            for dim in GRID_DIMS
            if dim in dims
        ]
        fixed += [Constant(field, np.asarray(values)) for field, values in constants(domain, dims).items()]
        attributes = {"Conventions": "CF-1.8", **global_attributes(domain), **self._attributes}
        return header(layout, fixed, attributes | provenance(self.name))


def series_of(domain: Domain) -> list[Series]:
    """Those whose interval is not 0."""
    output = domain.case.output
    found = [
        Series(domain, "fields", output.fields_interval, partial(snapshot, domain), {}),
        Series(domain, "stats", output.stats_interval, partial(statistics, domain), {}),
    ]
    taken = {"fields", "stats", "checkpoint", "rejoin", "sounding"}
    for process in domain.processes:
        for stream in process.streams():
            if stream.name in taken or not stream.name.isidentifier():
                raise InputError(f"the process {process.name} cannot name a file {stream.name!r}; choose another word")
            taken.add(stream.name)
            found.append(Series(domain, stream.name, stream.interval, stream.sample, stream.attributes))
    return [series for series in found if series.interval]


class Recorder:
    """Writes the records of a model and of its nests, as they appear."""

    def __init__(self, model: Model, folder: Path) -> None:
        self._model, self._folder, self._team = model, folder, model.domain.team
        self._series: dict[Domain, list[Series]] = {}
        self._files: dict[str, RecordFile] = {}

    def rehearse(self) -> None:
        """Raise now, before the folder is touched, whatever the first records would."""
        for series in self._all():
            series.header(series.lay_out(series.values()))

    def reopen(self, extents: Mapping[str, Extent]) -> None:
        """Cut files back to what a checkpoint covers."""
        for key, extent in extents.items():
            if self._team.lead((self._folder / key).exists):
                self._files[key] = RecordFile(self._folder / key, extent, self._team)
            else:
                logger.warning("%s is gone; a new one starts here", key)

    @property
    def intervals(self) -> list[float]:
        """Of the outer grid's files, s."""
        return [series.interval for series in self._all() if series.domain is self._model.domain]

    def due(self) -> list[Series]:
        """Those that want a record now: on their interval, or at their first instant."""
        time = self._model.time
        return [s for s in self._all() if is_multiple(time, s.interval) or s.key not in self._files]

    def behind(self) -> list[Series]:
        """Those without a record of the present instant."""
        return [series for series in self._all() if self._files[series.key].last_time() != self._model.time]

    def unopened(self) -> list[Series]:
        """Those without a file."""
        return [series for series in self._all() if series.key not in self._files]

    def write(self, series: Series) -> None:
        """Add the present record."""
        values = series.values()
        if series.layout is None:
            values = list(values)
            series.layout = series.lay_out(values)
        if file := self._files.get(series.key):
            file.append(series.layout, values)
            return
        path = self._folder / series.key
        with writing(path):
            path.parent.mkdir(exist_ok=True)
        extent = create(path, series.header(series.layout), series.layout, values)
        self._files[series.key] = RecordFile(path, extent, self._team)

    def sync(self) -> dict[str, Extent]:
        """Put every record on the disk, and say how far each file goes."""
        for file in self._files.values():
            file.sync()
        return {key: file.extent for key, file in self._files.items()}

    def close(self) -> None:
        while self._files:
            self._files.popitem()[1].close()

    def _all(self) -> list[Series]:
        domains = self._model.domains
        if domains != list(self._series):
            self._series = {domain: self._series.get(domain) or series_of(domain) for domain in domains}
        return [series for group in self._series.values() for series in group]
