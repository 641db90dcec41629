import numpy as np
import pytest
from scipy.integrate import quad

import stratawake as sw

SPEEDS, POWER = [4, 8, 12, 25], [1e5, 1e6, 2e6, 2e6]
CURVE = {"ws": SPEEDS, "power": POWER, "CT": [0.8, 0.8, 0.5, 0.05]}


@pytest.fixture
def case():
    """Build a case of turbines along x, with hubs at 100 m."""

    def case(resource, x=(0, 500), inflow=None, **changes):
        tables = {
            "inflow": {"speed": 8} | ({"turbulence_intensity": 0.08} if inflow is None else inflow),
            "rotors": {"a": {"kind": "curve", "diameter": 100, "hub_height": 100, "curve": CURVE}},
            "layout": {"x": list(x), "y": 0},
            "farm": {"resource": resource},
        }
        return sw.load_case(tables, changes)

    return case


@pytest.fixture
def aep(case):
    return lambda *arguments, **changes: sw.aep(case(*arguments, **changes), threads=1)


@pytest.fixture
def sectors():
    random = np.random.default_rng(2)
    return {
        "direction": np.arange(0, 360, 30),
        "frequency": random.dirichlet(np.full(12, 5)),
        "A": random.uniform(7, 12, 12),
        "k": random.uniform(1.8, 2.6, 12),
    }


@pytest.fixture
def exact():
    """A lone turbine's AEP [MWh] under Weibull sectors, by quadrature."""

    def flux(u, a, k):
        return np.interp(u, SPEEDS, POWER) * k / a * (u / a) ** (k - 1) * np.exp(-((u / a) ** k))

    def exact(frequency, scale, shape):
        means = [quad(flux, 4, 25, one, points=SPEEDS)[0] for one in zip(scale, shape, strict=True)]
        return 8760e-6 * np.dot(frequency, means)

    return exact
