"""The problem of joining turbines to collection points with straight cables that do not cross.

Nodes are the turbines and then the collection points. A network is each turbine's parent: the next
node on its way to the shore.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from stratawake.arrays import Floats, Integers
from stratawake.farm.boundary import distances, offset_from_segments, segments_cross
from stratawake.farm.sectors import sector_feeders

CLEARANCE = 1.0  # [m] A cable that comes this close to a node runs through it.


def loads(parent: Integers, nodes: int) -> Integers:
    """The turbines behind each node, itself included."""
    load, at = np.zeros(nodes, np.intp), np.arange(len(parent))
    while at.size:
        load += np.bincount(at, minlength=nodes)
        at = parent[at[at < len(parent)]]
    return load


@dataclass(frozen=True)
class Routing:
    turbines: Floats
    points: Floats
    shore: Floats
    feeder_prices: Floats  # [€/m] By the turbines carried, up to the most that a cable can.
    station_prices: Floats  # [€] By collection point and the turbines it serves, likewise.
    bay_price: float
    barred: np.ndarray  # By two nodes: whether the link between them enters a forbidden zone.

    @cached_property
    def nodes(self) -> Floats:
        return np.concatenate([self.turbines, self.points])

    @cached_property
    def lengths(self) -> Floats:
        """Between each two nodes; infinite where the link is barred."""
        return np.where(self.barred, np.inf, distances(self.nodes))

    def is_clear(self, links: Integers) -> np.ndarray:
        """Whether each link (a pair of nodes) avoids the other nodes and the zones."""
        clear = np.empty(len(links), bool)
        for first in range(0, len(links), 500):  # In pieces, to bound the memory.
            piece = links[first : first + 500]
            start, end = self.nodes[piece[:, :1]], self.nodes[piece[:, 1:]]
            near = (offset_from_segments(self.nodes, start, end) ** 2).sum(-1) < CLEARANCE**2
            clear[first : first + 500] = near.sum(axis=1) <= 2
        return clear & ~self.barred[links[:, 0], links[:, 1]]

    def cuts_export(self, links: Integers) -> np.ndarray:
        """Whether a link crosses an export cable, by link and collection point."""
        start, end = self.nodes[links[:, :1]], self.nodes[links[:, 1:]]
        return segments_cross(start, end, self.points, self.shore)

    def crossings(self, links: Integers) -> Integers:
        """Return the pairs of links that cross, as rows of indices into `links`."""
        start, end = self.nodes[links[:, 0]], self.nodes[links[:, 1]]
        pairs = [
            (n, other)
            for n in range(len(links))
            for other in np.flatnonzero(segments_cross(start[n], end[n], start[:n], end[:n]))
        ]
        return np.array(pairs, np.intp).reshape(-1, 2)

    def is_planar(self, parent: Integers) -> bool:
        links = np.column_stack([np.arange(len(parent)), parent])
        built = np.isin(np.arange(len(parent), len(self.nodes)), parent)
        blocked = self.cuts_export(links)[:, built].any() or not self.is_clear(links).all()
        return not blocked and not len(self.crossings(links))

    def cost(self, parent: Integers) -> float:
        count, load = len(parent), loads(parent, len(self.nodes))
        cables = self.feeder_prices[load[:count]] @ self.lengths[np.arange(count), parent]
        stations = self.station_prices[np.arange(len(self.points)), load[count:]].sum()
        return float(cables + stations + self.bay_price * (parent >= count).sum())

    def by_sectors(self, *, checked: bool = True) -> Integers | None:
        """Return a good network quickly, or None. Unless `checked`, a cable may graze a turbine."""
        count, lengths = len(self.turbines), self.lengths
        if count > len(self.points) * (self.station_prices.shape[1] - 1):
            return None
        if checked:
            lengths = lengths.copy()
            gates = np.mgrid[:count, count : len(self.nodes)].reshape(2, -1).T
            lengths[tuple(gates[~self.is_clear(gates)].T)] = np.inf
        served, parent = self._served_by(), np.empty(count, np.intp)
        for point, place in enumerate(self.points):
            own = np.append(np.flatnonzero(served == point), count + point)
            spokes, export = (
                (self.nodes[own[:-1]] - place) @ [1, 1j],
                (self.shore - place) @ [1, 1j],
            )
            bearing = (np.angle(spokes) - np.angle(export)) % (2 * np.pi)
            cost, local = sector_feeders(
                bearing, lengths[np.ix_(own, own)], self.feeder_prices, self.bay_price
            )
            if cost == np.inf:
                return None
            parent[own[:-1]] = own[local]
        return parent if not checked or self.is_planar(parent) else None

    def _served_by(self) -> Integers:
        """Give each turbine its nearest collection point, as far as their capacity allows."""
        capacity = self.station_prices.shape[1] - 1
        squares = ((self.turbines[:, None] - self.points) ** 2).sum(axis=-1)
        nearest = squares.argmin(axis=1)
        if np.bincount(nearest).max() <= capacity:
            return nearest
        return linear_sum_assignment(np.repeat(squares, capacity, axis=1))[1] // capacity
