import pytest

import pycloud
from pycloud import thermodynamics as thermo


class Air:
    """A small 2-D supercell atmosphere, in which one process acts alone."""

    def __init__(self, scheme, changes=None):
        small = {"grid.nx": 8, "grid.ny": 1, "run.precision": "double", "bubble.amplitude": 0}
        case = pycloud.Case.load("supercell", small | {"microphysics.scheme": scheme} | (changes or {}))
        self.model = pycloud.Model(case)
        self.state, self.base = self.model.state, self.model.base
        self.pressure = self.base.pressure[:, None, None]

    @property
    def temperature(self):
        return (self.base.theta[:, None, None] + self.state["theta_perturbation"]) * self.base.exner[:, None, None]

    def humidify(self, humidity, saturation=thermo.saturation_pressure):
        self.state["qv"] = humidity * thermo.mixing_ratio(saturation(self.temperature), self.pressure)

    def change(self, process, dt):
        """What one call does to each scalar."""
        before = {field.name: self.state[field.name].copy() for field in self.state.carried}
        next(item for item in self.model.domain.processes if item.name == process).apply(dt)
        return {name: self.state[name] - values for name, values in before.items()}

    def water(self):
        """In the air and on the ground, kg."""
        stats = self.model.statistics()
        return float(stats.total_water + stats.rain_total)


@pytest.fixture
def air():
    return Air
