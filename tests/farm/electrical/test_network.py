"""Routing against exhaustive search, and the load flow against pandapower."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from stratawake.errors import InputError
from stratawake.farm.electrical.loadflow import Circuit
from stratawake.farm.electrical.network import Grid
from stratawake.farm.layout.boundary import Circle
from stratawake.farm.wakes.energy import Output, Production
from stratawake.resource.regime import Regime
from stratawake.resource.rose import Rose

SHORE = np.array([500.0, -3000.0])


def cross(a, b, c, d):
    """Whether two segments meet away from their ends, by solving for the point."""
    matrix = np.column_stack([b - a, c - d])
    if abs(np.linalg.det(matrix)) < 1e-6:
        return False
    along = np.linalg.solve(matrix, c - a)
    return bool(((along > 1e-9) & (along < 1 - 1e-9)).all())


def has_crossing(network):
    spans = [(network.nodes[n], network.nodes[p]) for n, p in enumerate(network.parent)]
    spans += [(point, network.shore) for point in network.points]
    return any(cross(*one, *other) for one, other in combinations(spans, 2))


def tree_loads(parent, nodes):
    """The turbines behind each node, or None if the parents hold a loop."""
    load = [0] * nodes
    for node in range(len(parent)):
        for _ in range(nodes):
            load[node] += 1
            if node >= len(parent):
                break
            node = parent[node]
        else:
            return None
    return load


@pytest.mark.parametrize(
    ("seed", "count", "points", "rating", "hub"),
    [(0, 5, 1, 8e6, False), (1, 5, 1, 5e6, False), (2, 5, 1, 1.5e6, False),
     (3, 5, 1, 4e6, False), (4, 4, 2, 5e6, True), (5, 4, 2, 3e6, True), (6, 4, 2, 8e6, False)],
)  # fmt: skip
def test_the_network_costs_what_an_exhaustive_search_finds(
    seed, count, points, rating, hub, equipment
):
    turbines, places = np.split(
        np.random.default_rng(seed).uniform(0, 1000, (count + points, 2)), [count]
    )
    grid = Grid(equipment(rating, hub=hub, hub_price=2e5), SHORE, places)
    most, networks = max(cable.rating for cable in grid.equipment.cables) / rating, []
    for parent in product(range(count + points), repeat=count):
        load = tree_loads(parent, count + points)
        if load and max(load[:count]) <= most and max(load) <= grid.equipment.station_capacity:
            networks.append(grid.built(turbines, places, np.array(parent)))
    best = next(n for n in sorted(networks, key=lambda n: n.price) if not has_crossing(n))
    found = grid.design(turbines)
    assert (found.price, found.gap) == (pytest.approx(best.price, rel=1e-9), 0)


def test_the_cheapest_tree_is_given_up_when_it_crosses_the_export_cable(equipment):
    turbines = np.array([[400.0, -600], [600, -600]])
    network = Grid(equipment(1.5e6), SHORE, np.array([[500.0, 0]])).design(turbines)
    assert network.parent.tolist() == [2, 2]


@pytest.mark.parametrize("seconds", [None, 1e-6])
def test_no_cable_crosses_or_runs_through_a_turbine_on_a_regular_grid(seconds, equipment):
    turbines = 200.0 * np.mgrid[:5, :4].reshape(2, -1).T
    network = Grid(equipment(4e6), SHORE, seconds=seconds).design(turbines)
    assert not has_crossing(network)
    assert max(tree_loads(network.parent, 21)[:20]) <= 4
    for n, parent in enumerate(network.parent):
        detour = sum(np.hypot(*(network.nodes - network.nodes[end]).T) for end in (n, parent))
        assert (detour - network.lengths[n] < 1e-6).sum() == 2
    assert (network.gap == 0) == (seconds is None)


def test_cables_go_round_an_exclusion(equipment):
    turbines = np.array([[0.0, 200], [0, 600], [500, 400]])
    grid = Grid(equipment(1.5e6), SHORE, np.array([[0.0, 0]]))
    assert grid.design(turbines).parent[1] == 0
    assert replace(grid, zones=(Circle(np.array([0, 400]), 50),)).design(turbines).parent[1] == 2


def test_a_price_on_losses_buys_thicker_cables(equipment):
    assert (
        equipment(1.5e6, loss_value=20).cable_for(2).section > equipment(1.5e6).cable_for(2).section
    )


@pytest.mark.parametrize("seed", range(4))
def test_load_flow_equals_pandapower_on_random_networks(seed, equipment):
    pp = pytest.importorskip("pandapower")
    random, hub, count = np.random.default_rng(seed), seed % 2 == 1, 10
    turbines, points = np.split(random.uniform(0, 4000, (count + 2, 2)), [count])
    parent = np.append([random.integers(n + 1, count + 2) for n in range(count - 2)], [10, 11])
    ours = Grid(equipment(3e6, 33e3, hub), 5 * SHORE).built(turbines, points, parent)
    power = random.uniform(0, 3e6, count)

    net = pp.create_empty_network(f_hz=50)
    buses = [pp.create_bus(net, 33) for _ in ours.nodes]
    shore = pp.create_bus(net, 33 if hub else 132)
    pp.create_ext_grid(net, shore)

    def line(start, end, cable, metres):
        electrical = 1e3 * cable.resistance, 1e3 * cable.reactance, 1e12 * cable.capacitance
        pp.create_line_from_parameters(
            net, start, end, metres / 1e3, *electrical, cable.ampacity / 1e3
        )

    for n in range(count):
        pp.create_sgen(net, n, power[n] / 1e6)
        line(n, parent[n], ours.cables[n], ours.lengths[n])
    for bus, station, metres in zip(buses[count:], ours.stations, ours.export_lengths, strict=True):
        high = bus if hub else pp.create_bus(net, 132)
        line(high, shore, station.export, metres)
        if not hub:
            rating, percent = station.transformer.rating / 1e6, np.hypot(1, 12)
            pp.create_transformer_from_parameters(
                net, high, bus, rating, 132, 33, 1, percent, 0, 100 / 35
            )
            pp.create_shunt(net, high, q_mvar=station.reactor / 2e6)
    pp.runpp(net, trafo_model="pi", tolerance_mva=1e-9, numba=False)

    voltage = ours.voltages(power[None])[: len(buses), 0]
    assert np.abs(voltage) == pytest.approx(net.res_bus.vm_pu[buses].values, abs=1e-9)
    assert np.degrees(np.angle(voltage)) == pytest.approx(
        net.res_bus.va_degree[buses].values, abs=1e-7
    )
    always, made = Regime("", 1.0, Rose(np.zeros(1), *np.ones((2, 1, 1)))), power[None, None]
    loss = ours.mean_loss(Production((Output(always, made, made),)))
    assert loss == pytest.approx(power.sum() + 1e6 * net.res_ext_grid.p_mw[0], rel=1e-6)


def test_a_line_carries_power_up_to_its_limit_of_stability_and_no_further():
    line = Circuit(np.array([0]), np.array([1]), np.array([1j]), np.array([0j]))
    angle = np.angle(line.voltages(np.array([[0.4]]))[0, 0])
    assert np.sin(2 * angle) / 2 == pytest.approx(0.4)  # P X = sin(δ) cos(δ) where Q = 0.
    with pytest.raises(InputError, match="no steady state"):
        line.voltages(np.array([[0.51]]))


def test_a_farm_too_large_for_the_program_gets_sectors_round_several_points(equipment):
    turbines = 500.0 * np.mgrid[:13, :12].reshape(2, -1).T
    network = Grid(equipment(4e6, 33e3), 5 * SHORE).design(turbines)
    assert (len(network.points), network.gap) == (4, None)
    assert network.at_full_power()[0].max() < 1
    assert not has_crossing(network)
