"""What a rotor puts on the grid is what it puts on the air."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stratawake.disk.actuator import Actuator, Surroundings
from stratawake.disk.footprint import Footprint
from stratawake.disk.polar_grid import polar_grid
from stratawake.disk.turbine import FixedDisk, Loading, LocalDisk, Turbine
from stratawake.grid.grid import UNIT_WIDTH, Grid
from stratawake.grid.layout import Layout
from stratawake.rotor.blade import Blade
from stratawake.rotor.bladed import BladedRotor
from stratawake.rotor.polar import Polar

STRETCHED = np.expm1(np.linspace(0, 1, 25)) / np.expm1(1)
BOX = Layout(Grid("3d", 200 * STRETCHED - 100, 100 - 220 * STRETCHED[::-1], 180 * STRETCHED))
TUBE = Layout(Grid("axisymmetric", 200 * STRETCHED - 100, UNIT_WIDTH, 100 * STRETCHED))


def bladed(cone):
    polar = Polar(np.array([-10.0, 12.0]), np.array([-0.7, 1.5]), np.array([0.01, 0.02]))
    blade = Blade(
        np.array([2.0, 40.0]), np.array([4.0, 1.0]), np.array([15.0, 0.0]), (polar, polar)
    )
    return BladedRotor(blade=blade, blade_count=3, tip_radius=40, hub_radius=2, rpm=14, cone=cone)


def summed_over_cells(turbine, layout):
    """The turbine's figures, and the force and moment about its hub that the sources hold."""
    actuator = Actuator(turbine, layout, 8.0, Surroundings(1.5e-5))
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (3, layout.size))
    actuator.respond(actuator.gather(noise + np.array([[6.0], [0.0], [0.0]]), np.ones(layout.size)))
    force, moment = np.zeros(3), np.zeros(3)
    for axis, unit in enumerate(np.eye(3)):
        source = np.zeros(layout.size)
        actuator.add_force(axis, source, np.zeros(layout.size, np.float32))
        length, across, height = layout.volumes(axis)
        solved = np.outer(
            length * layout.x.mask(),
            layout.plane(across, height) * layout.plane(*layout.unknowns(axis)),
        )
        amounts = source * solved.ravel()
        nodes = [a.nodes(d == axis) for d, a in enumerate(layout.axes)]
        arms = np.reshape(np.meshgrid(*nodes, indexing="ij"), (3, -1)).T - turbine.hub
        force += unit * amounts.sum()
        moment += np.cross(amounts @ arms, unit)
    return actuator.performance(1.0).figures, force, moment


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    cone=st.none() | st.floats(-10, 10),
    tilt=st.floats(-10, 10),
    yaw=st.floats(-60, 60),
    hub=st.tuples(st.floats(-20, 20), st.floats(-20, 20), st.floats(40.1, 100)),
    coupling=st.sampled_from(["consistent", "alinot"]),
)
def test_force_and_torque_are_conserved(cone, tilt, yaw, hub, coupling):
    swirling = FixedDisk(0.75, Loading(joukowsky=True, tip_speed_ratio=7.0))
    rotor = swirling if cone is None else bladed(cone)
    turbine = Turbine(rotor=rotor, diameter=80, hub=hub, yaw=yaw, tilt=tilt, coupling=coupling)
    figures, force, moment = summed_over_cells(turbine, BOX)
    shaft = turbine.axes[0]
    assert -force @ shaft == pytest.approx(figures["thrust_on_air"], rel=1e-10)
    assert -moment @ shaft == pytest.approx(figures["torque_on_air"], rel=1e-10)
    if cone is None or coupling == "consistent":
        assert figures["torque_on_air"] == pytest.approx(figures["torque"], rel=1e-10)
        assert figures["thrust_on_air"] == pytest.approx(figures["thrust"], rel=1e-10)
    else:
        assert figures["thrust_on_air"] > figures["thrust"] > 0  # F divides the lift on the air.


def test_an_axisymmetric_grid_conserves_them_too():
    turbine = Turbine(rotor=bladed(7), diameter=80, hub=(3.0, 0.0, 0.0))
    figures, force, moment = summed_over_cells(turbine, TUBE)
    assert -force[0] == pytest.approx(figures["thrust_on_air"], rel=1e-10)
    assert -moment[0] == pytest.approx(figures["torque_on_air"], rel=1e-10)
    assert force[2] < 0  # Tips that lean upwind push the air inwards.


@pytest.mark.parametrize("sectors", [8, 16, 64])
@pytest.mark.parametrize("shift", [0.0, 4.2])
def test_the_force_does_not_depend_on_the_number_of_points(sectors, shift):
    turbine = Turbine(rotor=FixedDisk(0.75), diameter=80, hub=(shift, shift, 70 + shift))
    grid = polar_grid(turbine, "3d", np.linspace(0, 40, 6), sectors)
    area = np.tile(grid.area, sectors)
    footprint = Footprint(BOX, 0, grid.position.reshape(3, -1), grid.size.reshape(3, -1), area)
    load = 0.5 * 1.225 * 0.75 * 8**2 * area
    thrust = 0.5 * 1.225 * 0.75 * 8**2 * np.pi * 40**2
    assert footprint.spread_force(load).sum() == pytest.approx(thrust, rel=1e-10)


def test_a_disk_that_swirls_turns_its_thrust_into_shaft_power():
    for joukowsky in (False, True):
        rotor = FixedDisk(0.6, Loading(joukowsky=joukowsky, tip_speed_ratio=9.0))
        figures, *_ = summed_over_cells(Turbine(rotor=rotor, diameter=80, hub=(0, 0, 70)), BOX)
        assert figures["torque"] * 9 * 8 / 40 == pytest.approx(figures["power"], rel=0.01)


@pytest.mark.parametrize(
    "loading", [Loading(), *(Loading(joukowsky=j, tip_speed_ratio=7) for j in (0, 1))]
)
def test_a_disks_ready_shapes_give_what_its_elements_do(loading):
    turbine = Turbine(rotor=LocalDisk(1.3, loading), diameter=80, hub=(3, 4, 70), yaw=20, tilt=5)
    actuator = Actuator(turbine, BOX, 8.0, Surroundings(1.5e-5))
    for velocity in np.random.default_rng(0).uniform(4, 7, (2, 3, BOX.size)):
        actuator.respond(actuator.gather(velocity, np.ones(BOX.size)))
        assert actuator.disk_speed == pytest.approx(actuator.grid.mean(actuator.stream.normal))
        for axis, footprint in enumerate(actuator.footprints):
            found, expected = np.zeros((2, 2, BOX.size))
            actuator.add_force(axis, *found)
            footprint.add_density(expected[0], footprint.spread_force(actuator.force[axis]))
            footprint.add_density(expected[1], footprint.spread(actuator.stiffness[axis]))
            assert expected.any(axis=1).all() and np.abs(found - expected).max() < 1e-12
