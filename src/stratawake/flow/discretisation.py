"""All that an iteration needs and that depends on the grid alone."""

import numpy as np

from stratawake.flow.damping import free_space, has_layers, sideways_mixing
from stratawake.flow.problem import Problem
from stratawake.flow.relief import Relief
from stratawake.flow.state import STAGGER
from stratawake.flow.team import blocks, tiles
from stratawake.flow.transport import scratch_for
from stratawake.grid.layout import Layout, X
from stratawake.grid.metrics import Shape, differences, stencil

_WALL_LAYER: dict[str, Shape] = {
    "u": "logarithmic",
    "v": "logarithmic",
    "theta": "logarithmic",
    "epsilon": "inverse",
}


class Discretisation:
    """Metrics, pieces of work, and arrays whose rows serve u, v, w, then k, epsilon, theta."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.layout = layout
        self.tiles, self.blocks = tiles(layout), blocks(layout, 4 if problem.inflow.cap else 1)
        self.differences = differences(layout, rough=problem.rough)
        self.relief = Relief(problem.terrain, problem, layout) if problem.terrain else None
        rows = np.zeros_like(layout.y.centre)
        rows[layout.owned] = 1
        self.owned = layout.plane(rows, layout.z.mask()).astype(np.float32)
        self.stencils = {
            name: stencil(
                layout,
                STAGGER.get(name),
                _WALL_LAYER.get(name, "linear") if problem.rough else "linear",
                open_top=problem.open_top,
            )
            for name in problem.velocities + problem.scalars
        }
        if problem.inflow.cap:
            for volumes in self.stencils.values():
                volumes.y.added[:] = sideways_mixing(problem, layout)
        self.watched = np.ones(layout.shape[X], np.float32)  # the planes that must converge
        if has_layers(problem):
            self.watched[layout.x.centre > free_space(problem)[X, 1]] = 0
        self.scratch = [tuple(scratch_for(block) for _ in range(3)) for block in self.blocks]
        # Few large arrays get huge pages from the system, and so are quicker to touch at first.
        doubles, singles = np.zeros((5, layout.size)), np.zeros((11, layout.size), np.float32)
        self.source, self.eddy_viscosity, self.shear_squared = doubles[:3], doubles[3], doubles[4]
        self.sink, self.correction = singles[:3], singles[3:6]
        self.imbalance, self.phi = singles[6:8]
        self.coupling = singles[8:]
        self.nothing = np.zeros(layout.size)  # stands in for absent fields, and takes no memory
