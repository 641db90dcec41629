"""A gain beside its uncertainty, as both searches by RANS report it."""

from typing import Any, NamedTuple


class Gain(NamedTuple):
    """Powers or energies, in one unit."""

    before: float
    after: float
    uncertainty: float  # Of their difference.

    @property
    def is_within_uncertainty(self) -> bool:
        return bool(self.after - self.before <= self.uncertainty)

    def figures(self) -> dict[str, Any]:
        """For a summary, as parts of what there was before."""
        scale = 1 / self.before if self.before > 0 else 0.0
        return {
            "gain": scale * (self.after - self.before),
            "gain_uncertainty": scale * self.uncertainty,
            "gain_within_uncertainty": self.is_within_uncertainty,
        }

    def doubts(self, what: str) -> list[str]:
        if self.after <= self.before or not self.is_within_uncertainty:
            return []
        gain, uncertainty, _ = self.figures().values()
        return [
            f"{what}, {100 * gain:.2f} %, is within its uncertainty of {100 * uncertainty:.2f} %"
        ]
