"""The surface layer against Alinot's (2003) figures, hand calculations and its own definitions."""

import re

import numpy as np
import pytest

from stratawake.atmosphere import similarity
from stratawake.atmosphere.inflow import SurfaceLayer
from stratawake.errors import InputError


@pytest.mark.parametrize(
    ("length", "roughness", "heat_flux"),
    [(np.inf, 0.00189, 0.0), (514.5, 0.003, -13.6), (-231.5, 0.0004, 20.73)],
)
def test_alinots_three_inflows(length, roughness, heat_flux):
    layer = SurfaceLayer.from_tke(reference_speed=10, height=35, tke=1, obukhov_length=length)
    assert layer.roughness_length == pytest.approx(roughness, rel=0.01)
    assert layer.heat_flux(1.225) == pytest.approx(heat_flux, rel=0.01)
    assert (layer.speed(35), layer.tke(35)) == pytest.approx((10, 1))


@pytest.mark.parametrize("length", [-30, -500, np.inf, 80])
def test_profiles_have_the_gradients_that_define_them(length):
    layer = SurfaceLayer(reference_speed=8, height=70, roughness_length=0.01, obukhov_length=length)
    z = np.array([3.0, 40.0, 300.0])

    def scaled_gradient(profile):
        return layer.kappa * z * (profile(z + 1e-4) - profile(z - 1e-4)) / 2e-4

    shear = layer.friction_velocity * similarity.phi_m(z / length)
    warming = layer.temperature_scale * similarity.phi_h(z / length)
    assert scaled_gradient(layer.speed) == pytest.approx(shear, rel=1e-6)
    assert scaled_gradient(layer.temperature_rise) == pytest.approx(warming, rel=1e-6)


def test_impossible_inflow_names_a_range_whose_ends_are_possible():
    def layer(intensity):
        tke = 1.5 * (8 * intensity) ** 2
        return SurfaceLayer.from_tke(reference_speed=8, height=70, tke=tke, obukhov_length=50)

    with pytest.raises(InputError, match="allows intensities") as refusal:
        layer(0.08)
    least, most = map(float, re.search(r"from (.*)% to (.*)%", str(refusal.value)).groups())
    assert layer(least / 100).roughness_length < layer(most / 100).roughness_length <= 3.5
    with pytest.raises(InputError):
        layer(most / 100 + 0.001)


def test_richardson_numbers():
    assert similarity.obukhov_length(-0.5, 50) == pytest.approx(-100)
    assert similarity.obukhov_length(0.1, 50) == pytest.approx(250)
    assert similarity.obukhov_length(0.0, 50) == np.inf
    with pytest.raises(InputError, match="too stable"):
        similarity.obukhov_length(0.2, 50)


@pytest.mark.parametrize("length", [-100, 200])
def test_a_mast_in_a_surface_layer_finds_its_length(length):
    layer = SurfaceLayer(reference_speed=8, height=70, roughness_length=0.01, obukhov_length=length)
    z = np.array([30.0, 50.0])
    readings = 288.15 + layer.temperature_rise(z) - 9.81 / 1005 * z
    assert similarity.mast_obukhov_length(z, layer.speed(z), readings) == pytest.approx(
        length, rel=0.06
    )
