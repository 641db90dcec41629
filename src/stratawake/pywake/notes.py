"""What a PyWake user is told: once of what is replaced, and every time of what is missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import Inflow
from stratawake.errors import warn_of
from stratawake.pywake.cases import FlowCase, Sections
from stratawake.pywake.turbines import power_and_thrust

_SAME_EXPONENT = 0.01


@dataclass
class Notes:
    site: Any
    turbines: Any
    settings: Sections
    _said: set[str] = field(default_factory=set)

    def say(self, line: str, topic: str | None = None) -> None:
        if (topic or line) not in self._said:
            self._said.add(topic or line)
            warn_of([line])

    def of_inflow(self, flow: FlowCase, site_has_turbulence: bool) -> None:
        hubs, diameter = flow.places, flow.turbines[0].rotor.diameter
        profile = flow.profile(self.settings)
        self._of_shear(profile, hubs[:, 0], diameter)
        if site_has_turbulence and flow.air.turbulence_intensity is None:
            self.say("The site's TI is replaced by the turbulence that the setting inflow gives.")
        if np.ptp(hubs[2]) and "height" not in self.settings.get("inflow", {}):
            self.say(
                f"The hubs differ in height, and the wind is the site's at their mean, "
                f'{flow.air.height:g} m. inflow={{"height": ...}} chooses another.',
                "heights",
            )

    def _of_shear(self, profile: Inflow, hub: Floats, diameter: float) -> None:
        """Say if the site's shear over the rotor at `hub` is not the solver's."""
        tips = hub[2] + diameter * np.array([-0.5, 0.5])
        if tips[0] <= 0:  # The solver's checks will refuse it.
            return
        theirs = np.ones((2, 1))
        if shear := getattr(self.site, "shear", None):
            local = self.site.local_wind(x=hub[[0, 0]], y=hub[[1, 1]], h=hub[[2, 2]])
            theirs = np.reshape(shear(local, np.ones((1, 1, 1)), tips), (2, -1))
        ours = profile.speed(tips)
        given, solved = (np.log(u[1] / u[0]) / np.log(tips[1] / tips[0]) for u in (theirs, ours))
        if np.abs(given - solved).max() > _SAME_EXPONENT:
            why = "The shear is that of inflow's file"
            if self.settings.get("inflow", {}).get("kind") != "profile":
                why = (
                    "RANS needs a profile in balance with its turbulence, so the shear follows "
                    "from TI and stability"
                )
            self.say(
                f"The site's shear, an exponent of {given.mean():.2f} over the rotor, is "
                f"replaced by {solved:.2f}. {why}. WS in the results is that profile's.",
                "shear",
            )

    def of_curves(
        self, inputs: Mapping[str, Any], kinds: Any, speed: Floats, power: Floats, thrust: Floats
    ) -> None:
        """Say where PyWake's own turbines would answer otherwise."""
        known = np.nan_to_num(speed)
        try:
            theirs = power_and_thrust(self.turbines, {**inputs, "type": kinds}, known)
        except ValueError:  # A table of PyWake's that refuses speeds beyond its ends.
            theirs = np.ones((2, *known.shape))
        idle = (thrust == 0) & (power == 0)
        if (idle & (known > 0) & (np.abs(theirs) > 1e-3).any(axis=0)).any():
            self.say(
                "Below cut-in and above cut-out RANS gives a turbine no power and no thrust, "
                "whatever the curves of windTurbines hold there."
            )
        if any(np.any(inputs.get(angle, 0)) for angle in ("yaw", "tilt")):
            self.say(
                "The flow decides the loss in yaw and tilt, in place of the turbines' own model. "
                "WS_eff is then the wind whose part along the shaft gives that power."
            )

    def of_outside(self, ratios: Floats) -> None:
        if np.isfinite(ratios).any():
            self.say(
                "The flow map reaches ahead of, beside or above the solved domain, and holds the "
                "undisturbed wind there. domain.margins makes the domain larger."
            )
        if np.isnan(ratios).any():
            self.say(
                "The flow map reaches behind the solved domain, and is NaN there. Without "
                "domain.margins.downstream or domain.mesh, the domain grows to hold the wakes."
            )

    @staticmethod
    def of_failures(flows: Sequence[FlowCase], converged: np.ndarray) -> None:
        """Every call says so, since each has its own gaps."""
        if failed := [flow.name for flow, good in zip(flows, converged, strict=True) if not good]:
            listed = "; ".join(failed[:5]) + ("; ..." if failed[5:] else "")
            warn_of(
                [
                    f"{len(failed)} of {len(flows)} flow cases did not converge, and are NaN: "
                    f"{listed}. xarray's sum skips NaN, so aep().sum() is too low. Raise "
                    "solver.max_iterations."
                ]
            )
