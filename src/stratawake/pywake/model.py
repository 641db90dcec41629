"""`RANS`: what PyWake asks of a wind farm model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from py_wake.utils.gradients import autograd, fd
from py_wake.wind_farm_models.wind_farm_model import WindFarmModel

from stratawake.arrays import Floats
from stratawake.atmosphere.inflow import turbulence_intensity
from stratawake.errors import InputError
from stratawake.pywake.arguments import NO_GRADIENTS, accepted, flow_cases, turbine_inputs
from stratawake.pywake.cases import FlowCase, checked
from stratawake.pywake.maps import reaching, sample, undisturbed
from stratawake.pywake.notes import Notes
from stratawake.pywake.rose import Rose, checked_tolerance, is_rose
from stratawake.pywake.solving import Answer, Means, Solver
from stratawake.pywake.wind import QUANTITIES, reference_height, uniform_wind
from stratawake.remarks import remarking
from stratawake.runner.session import Shown

_NEGLIGIBLE = 1e-5  # A thrust coefficient, or a share of rated power: round-off at cut-in.


class RANS(WindFarmModel):
    """A PyWake wind farm model that solves the flow through the farm in each flow case.

    `settings` are the sections `domain`, `inflow`, `turbulence`, `solver` and `rotors` of a case,
    as in `inflow={"obukhov_length": 200}`. `threads` and `progress` are those of `stratawake.run`.

    Over 64 flow cases are a rose. Only enough of them are solved to give its wake loss within
    `tolerance`, as for `aep`, and a fitted wake model gives the rest. With 0, all are solved.

    What cannot be honoured raises `InputError`, and what is replaced gives one `ResultWarning`.
    A flow case that does not converge is NaN, and False in the result's `converged`.
    After Ctrl-C, the same call goes on with the flow cases that are left.
    """

    verbose = True  # Importing PyWake's example data turns it off in the base class.
    externalWindFarms = ()
    turbulenceModel = None  # With one, PyWake would pass TI_eff on to the power curves.

    def __init__(
        self,
        site: Any,
        windTurbines: Any,
        *,
        threads: int | None = None,
        progress: Shown = None,
        tolerance: float = 0.002,
        **settings: Mapping[str, Any],
    ) -> None:
        super().__init__(site, windTurbines)
        self.threads, self.progress, self.tolerance = (
            threads,
            progress,
            checked_tolerance(tolerance),
        )
        names = [str(name) for name in windTurbines.name(windTurbines.types())]
        self._settings = checked(settings, names)
        self._notes = Notes(site, windTurbines, self._settings)
        self._solver = Solver(self._settings, self._notes.say)

    def __str__(self) -> str:
        return "RANS(stratawake)"

    @remarking()
    def calc_wt_interaction(
        self,
        x_ilk: Any,
        y_ilk: Any,
        h_i: Any = None,
        type_i: Any = 0,
        wd: Any = None,
        ws: Any = None,
        time: Any = False,
        n_cpu: int | None = 1,
        wd_chunks: int | None = None,
        ws_chunks: int | None = None,
        **kwargs: Any,
    ) -> tuple[Any, ...]:
        """Return WS_eff, TI_eff, power, CT, the local wind and the inputs. PyWake calls this."""
        wd, ws = self.site.get_defaults(wd, ws, time)
        count, when = len(x_ilk), {"wd": wd, "ws": ws, "time": time}
        shape = count, len(wd), len(ws) if time is False else 1
        kinds = np.zeros(count, int) + type_i
        hubs, _ = self.windTurbines.get_defaults(count, kinds, h_i)
        named = {name.removesuffix("_ilk"): v for name, v in kwargs.items() if v is not None}
        given = accepted(
            self.windTurbines, {"x": x_ilk, "y": y_ilk, "h": hubs.reshape(-1, 1, 1)} | named, when
        )

        x, y, h = (np.broadcast_to(given[name], shape).mean(axis=(1, 2)) for name in "xyh")
        height = reference_height(self._settings, h)
        wind = uniform_wind(self.site, x, y, height, when, given)
        local = self.site.local_wind(x=x, y=y, h=h, **when)
        inputs = turbine_inputs(self.site, self.windTurbines, given, wind, local, self._notes.say)
        inputs |= {"WS_ref": wind["WS"], "TI_ref": wind.get("TI", np.full((1, 1, 1), np.nan))}
        flows = flow_cases(
            self.site, self.windTurbines, self._settings, inputs | {"WD": wind["WD"]}, kinds, shape
        )
        self._notes.of_inflow(flows[0], "TI" in wind)

        # Each is by flow case and turbine.
        free, ambient = self._free_wind(flows, h)
        loaded = [flow for flow, speed in zip(flows, free, strict=True) if _has_thrust(flow, speed)]
        solved, uncertainty = self._answers(flows, loaded, local, shape, self._means(n_cpu))
        answers = [
            solved.get(flow) or Answer(speed * flow.alignment, tke, 0 * speed, 0 * speed)
            for flow, speed, tke in zip(flows, free, 1.5 * (ambient * free) ** 2, strict=True)
        ]
        normal, tke, power, thrust = np.stack(answers, axis=1)
        # PyWake reads a curve at WS_eff times this cosine, so the yaw loss is counted once.
        effective = normal / np.array([flow.alignment for flow in flows])
        area = np.pi / 4 * self.windTurbines.diameter(kinds) ** 2
        thrust_coefficient = thrust / np.maximum(area / 2 * effective**2, 1e-30)
        intensity = np.where(free > 0, _intensity(free, tke), ambient)

        def arranged(values: Floats) -> Floats:
            return values.T.reshape(shape)

        converged = np.isfinite(power).all(axis=1)
        self._notes.of_failures(flows, converged)
        self._notes.of_curves(inputs, kinds, *map(arranged, (effective, power, thrust_coefficient)))
        _replace_wind(local, WS=arranged(free), TI=arranged(ambient), WD=wind["WD"])
        kept = {name: v for name, v in inputs.items() if name not in QUANTITIES}
        kept["converged"] = converged.reshape(1, *shape[1:])
        if uncertainty is not None:
            kept["wake_loss_uncertainty"] = np.full((1, 1, 1), uncertainty)
        return (
            *map(arranged, (effective, intensity, power, thrust_coefficient)),
            local,
            {f"{name}_ilk": values for name, values in kept.items()} | {"type_i": kinds},
        )

    def _answers(
        self,
        flows: Sequence[FlowCase],
        loaded: Sequence[FlowCase],
        local: Any,
        shape: tuple[int, ...],
        means: Means,
    ) -> tuple[Mapping[FlowCase, Answer], float | None]:
        """Those of the `loaded` flow cases, with the wake loss's uncertainty if they are a rose."""
        if self.tolerance and is_rose(loaded, self._notes.say):
            frequency = dict.fromkeys(loaded, 0.0)
            chances = np.broadcast_to(np.nan_to_num(local.P_ilk), shape).mean(axis=0).ravel()
            for flow, chance in zip(flows, chances.tolist(), strict=True):
                if flow in frequency:
                    frequency[flow] += chance
            return Rose(self._solver, frequency, means).answers(self.tolerance)
        return self._solver.answers(loaded, means), None

    def aep_gradients(self, gradient_method: Any = autograd, *args: Any, **kwargs: Any) -> Any:
        """Only by finite differences, and with a step of the caller's."""
        options = args[1] if args[1:] else kwargs.get("gradient_method_kwargs", {})
        if gradient_method is not fd or "step" not in options:
            raise InputError(f"gradient_method: {NO_GRADIENTS}")
        return super().aep_gradients(gradient_method, *args, **kwargs)

    def get_wt_kwargs(self, TI_eff_ilk: Any, kwargs: Mapping[str, Any]) -> dict[str, Any]:
        names = self.windTurbines.powerCtFunction.inputs
        keys = ((name, name + suffix) for name in names for suffix in ("_i", "_ilk"))
        return {name: kwargs[key] for name, key in keys if key in kwargs}

    @remarking()
    def _flow_map(
        self,
        x_jl: Any,
        y_jl: Any,
        h_jl: Any,
        lw: Any,
        wd: Any,
        ws: Any,
        result: Any,
        D_dst: float = 0,
        memory_GB: float = 1,
        n_cpu: int | None = 1,
        verbose: bool | None = None,
    ) -> tuple[Any, Floats, Floats]:
        """Return the local wind, WS_eff and TI_eff at points. `SimulationResult` calls this."""
        if np.any(D_dst):
            raise InputError("D_dst: a flow map of RANS holds the speed at points. Leave it at 0.")
        points = np.array(np.broadcast_arrays(x_jl, y_jl, h_jl), float)[..., 0]
        if not np.isfinite(points).all() or (points[2] < 0).any():
            raise InputError(
                "grid: a point is below the ground, or no number. Give heights from 0."
            )
        wd, ws = np.atleast_1d(wd), np.atleast_1d(ws)
        time = np.atleast_1d(result.time.values) if "time" in result else False
        sizes = len(wd), len(ws) if time is False else 1
        inputs = {name: result[name].ilk() for name in result.data_vars if result[name].ndim <= 3}
        flows = flow_cases(
            self.site,
            self.windTurbines,
            self._settings,
            inputs,
            result.type.values,
            (result.sizes["wt"], *sizes),
        )

        wanted: dict[FlowCase, list[int]] = {}
        at_hubs, _ = self._free_wind(flows, flows[0].places[2])
        for index, flow in enumerate(flows):
            if _has_thrust(flow, at_hubs[index]):
                wanted.setdefault(self._reaching(flow, points), []).append(index)
        free, ambient = (values.T for values in self._free_wind(flows, points[2]))
        speed, intensity = free.copy(), ambient.copy()
        converged = np.ones(len(flows), bool)
        for flow, run in self._solver.fields(list(wanted), self._means(n_cpu, verbose)):
            ratios, inside = sample(flow, run, flow.profile(self._settings), points)
            speed[:, wanted[flow]] *= ratios[0, :, None]
            intensity[:, wanted[flow]] *= np.sqrt(ratios[1, :, None])
            converged[wanted[flow]] = run.converged
            if run.converged:
                self._notes.of_outside(ratios[0, ~inside])
        self._notes.of_failures(flows, converged)

        # A logarithmic shear of PyWake's refuses the ground itself, where its own grids begin.
        x, y, h = points
        local = self.site.local_wind(x=x, y=y, h=np.maximum(h, 1e-3), wd=wd, ws=ws, time=time)
        local.coords["h"], shape = h, (len(h), *sizes)
        _replace_wind(local, WS=free.reshape(shape), TI=ambient.reshape(shape), WD=inputs["WD"][:1])
        return local, speed.reshape(shape), intensity.reshape(shape)

    def _aep_map(self, *_: Any, **__: Any) -> None:
        raise InputError(
            "aep_map: RANS does not offer it. flow_map(grid, wd=result.wd, ws=result.ws).aep_xy() "
            "gives that map, at the cost of solving the flow cases again."
        )

    def _free_wind(self, flows: Sequence[FlowCase], heights: Floats) -> tuple[Floats, Floats]:
        """The undisturbed speed and turbulence intensity, by flow case and height."""
        alike = {flow.shape(self._settings): flow for flow in flows}
        shapes = {key: undisturbed(f.profile(self._settings), heights) for key, f in alike.items()}
        speed, tke = np.stack([shapes[flow.shape(self._settings)] for flow in flows], axis=1)
        return speed * [[flow.speed] for flow in flows], _intensity(speed, tke)

    def _reaching(self, flow: FlowCase, points: Floats) -> FlowCase:
        domain = self._settings.get("domain", {})
        if domain.get("mesh") or domain.get("margins", {}).get("downstream"):
            return flow
        return reaching(flow, self._solver.grid(flow), points)

    def _means(self, n_cpu: int | None, verbose: bool | None = None) -> Means:
        """One CPU is PyWake's default, and so says nothing."""
        is_silent = self.progress is None and not (self.verbose if verbose is None else verbose)
        return Means(self.threads if n_cpu == 1 else n_cpu, False if is_silent else self.progress)


def _intensity(speed: Floats, tke: Floats) -> Floats:
    return turbulence_intensity(tke, np.maximum(speed, 1e-30))


def _has_thrust(flow: FlowCase, free: Floats) -> bool:
    """Whether any turbine runs in the undisturbed wind, or in its part along the shaft."""
    return any(
        (curve := turbine.rotor.curve)
        and (
            curve.thrust_coefficient_at(speeds).max() > _NEGLIGIBLE
            or curve.power_at(speeds).max() > _NEGLIGIBLE * curve.power.max()
        )
        for turbine, *speeds in zip(flow.turbines, free, free * flow.alignment, strict=True)
    )


def _replace_wind(local: Any, **quantities: Floats) -> None:
    """Give PyWake the solver's free wind, so that its wake loss is that of the wakes alone.

    Axes along which nothing changes are dropped, as PyWake's own sites drop them.
    """
    for name, values in quantities.items():
        for axis in range(3):
            if np.allclose(values, first := values.take([0], axis), rtol=1e-12, atol=0):
                values = first
        local[f"{name}_ilk"] = values.round(12)
