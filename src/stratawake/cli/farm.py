"""The commands `farm energy`, `farm grid`, `farm optimise`, `farm steer` and `farm cables`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import stratawake
from stratawake.cli.calling import refuse_ranks, summary_of
from stratawake.cli.options import (
    INTERRUPTED,
    NOT_CONVERGED,
    CasePath,
    Json,
    Out,
    Restart,
    Set,
    Threads,
)
from stratawake.cli.printing import gain_text, print_json, print_table, say
from stratawake.cli.steering import print_steering

app = typer.Typer(
    no_args_is_help=True,
    help="Plan a farm: energy, layout, steering, cables and cost.",
)

Summary = dict[str, Any]
Rans = Annotated[
    bool,
    typer.Option("--rans", help="Solve the given and the final layout by RANS, and compare them."),
]


@app.callback()
def _root(context: typer.Context) -> None:
    if context.invoked_subcommand not in ("energy", "grid", "optimise", "steer"):
        refuse_ranks(f"farm {context.invoked_subcommand}")


@app.command()
def energy(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Give the gross and net AEP, and the losses by turbine, sector and stability."""
    loaded = stratawake.load_case(case, overrides)
    data = stratawake.aep(loaded, out=out, threads=threads, restart=restart, progress=True)
    _finish(summary_of(data), loaded.output_folder(out, "farm-energy"), as_json, _print_turbines)


@app.command()
def grid(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Map the wind resource over the terrain, and write it as a WAsP .wrg file."""
    loaded = stratawake.load_case(case, overrides)
    data = stratawake.resource_grid(
        loaded, out=out, threads=threads, restart=restart, progress=True
    )
    summary = summary_of(data)
    if as_json:
        print_json(summary)
    else:
        (nx, ny), (low, high) = summary["nodes"], summary["speed_range"]
        say(
            f"{nx} by {ny} nodes, {summary['spacing']:g} m apart. The mean speed at "
            f"{summary['height']:g} m is {low:.2f} to {high:.2f} m/s."
        )
        say(f"Results: {loaded.output_folder(out, 'farm-grid')}")
    if not summary["converged"]:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def optimise(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    as_json: Json = False,
    rans: Rans = False,
) -> None:
    """Search for the layout of most energy, or of least cost per MWh.

    With farm.wake.model = "rans", the engineering optimum is then polished by RANS.
    Ctrl-C ends the search and keeps its best layout; --restart goes on from there.
    """
    loaded = stratawake.load_case(case, overrides)
    if not (loaded.settings.farm and loaded.settings.farm.wake.model == "rans"):
        refuse_ranks("farm optimise")
    data = stratawake.optimise_layout(
        loaded, out=out, threads=threads, restart=restart, progress=True, rans=rans
    )
    _finish(summary_of(data), loaded.output_folder(out, "farm-optimise"), as_json, _print_turbines)


@app.command()
def steer(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Find the yaw offsets of most power by RANS, for the resource or else the inflow or sweep.

    Ctrl-C ends the search and keeps its best offsets; --restart goes on from there.
    """
    loaded = stratawake.load_case(case, overrides)
    data = stratawake.optimise_yaw(loaded, out=out, threads=threads, restart=restart, progress=True)
    summary = summary_of(data)
    if as_json:
        print_json(summary)
    else:
        print_steering(summary)
        say(f"Results: {loaded.output_folder(out, 'farm-steer')}")
    _exit_as(summary)


@app.command()
def cables(
    case: CasePath,
    out: Out = None,
    overrides: Set = None,
    threads: Threads = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Route, size and price the electrical network of the case's layout."""
    loaded = stratawake.load_case(case, overrides)
    data = stratawake.route_cables(loaded, out=out, threads=threads, restart=restart, progress=True)
    _finish(summary_of(data), loaded.output_folder(out, "farm-cables"), as_json, _print_cables)


def _finish(
    summary: Summary, folder: Path | None, as_json: bool, table: Callable[[Summary], None]
) -> None:

    if as_json:
        print_json(summary)
    else:
        table(summary)
        say()
        _print_parts("Stability", "name", summary.get("stability", []))
        _print_parts("Wake model", "model", summary.get("models", []))
        totals = [*_energy_totals(summary), *_network_totals(summary), *_cost_totals(summary)]
        print_table(["Farm", "", ""], totals)
        say()
        if "uncertainty_note" in summary:
            say(summary["uncertainty_note"])
        if "polish" in summary:
            say(_polish_verdict(summary))
        if "rans" in summary:
            say(_verdict(summary["rans"]))
        say(f"Results: {folder}")
    _exit_as(summary)


def _exit_as(summary: Summary) -> None:
    if summary.get("interrupted"):
        raise typer.Exit(INTERRUPTED)
    if not summary["converged"]:
        raise typer.Exit(NOT_CONVERGED)


def _print_turbines(summary: Summary) -> None:
    print_table(
        ["Turbine", "x (m)", "y (m)", "AEP (MWh)", "Wake loss"],
        [
            [
                t["name"],
                *(f"{t[k]:z.1f}" for k in ("x", "y", "annual_energy_mwh")),
                f"{t['wake_loss']:z.2%}",
            ]
            for t in summary["turbines"]
        ],
    )


def _print_parts(heading: str, label: str, rows: list[Summary]) -> None:
    if len(rows) < 2:
        return
    energies = ("unwaked_energy_mwh", "annual_energy_mwh")
    print_table(
        [heading, "Gross (MWh)", "Net (MWh)", "Wake loss"],
        [[r[label], *(f"{r[k]:,.1f}" for k in energies), f"{r['wake_loss']:z.2%}"] for r in rows],
    )
    say()


def _print_cables(summary: Summary) -> None:
    formats = {
        "from": "",
        "to": "",
        "turbines": "",
        "length": ".0f",
        "section_mm2": "g",
        "loading": ".0%",
    }
    print_table(
        ["From", "To", "Turbines", "Length (m)", "Section (mm²)", "Load"],
        [
            [f"{c[key]:{form}}" for key, form in formats.items()]
            for c in summary["network"]["cables"]
        ],
        left=2,
    )


def _energy_totals(summary: Summary) -> Iterator[tuple[str, str, str]]:
    yield "Turbines", str(len(summary["layout"])), ""
    if "annual_energy_mwh" not in summary:
        return
    kind = next(key for key in ("rose", "weibull", "series") if key in summary["resource"])
    yield f"Resource ({kind})", summary["resource"][kind], ""
    yield "Gross AEP", f"{summary['unwaked_energy_mwh']:,.2f}", "MWh"
    yield "Annual energy (AEP)", f"{summary['annual_energy_mwh']:,.2f}", "MWh"
    if "initial_annual_energy_mwh" in summary:
        label = f"  of the given layout ({summary['initial_count']} turbines)"
        yield label, f"{summary['initial_annual_energy_mwh']:,.2f}", "MWh"
    yield f"Wake loss ({summary['wake_model']})", f"{100 * summary['wake_loss']:z.2f}", "%"
    if (uncertainty := summary["wake_loss_uncertainty"]) is not None:
        yield "  of which blockage", f"{100 * summary['blockage_loss']:z.2f}", "%"
        yield "Uncertainty of the wake loss", f"± {100 * uncertainty:.2f}", "points"
        yield "Flow cases solved", str(summary["flow_cases"]), ""
    if summary["site_flows"]:
        yield "Flows over the bare terrain", str(summary["site_flows"]), ""
    yield "Directions computed", str(summary["directions"]), ""
    yield "Capacity factor", f"{100 * summary['capacity_factor']:.2f}", "%"


def _network_totals(summary: Summary) -> Iterator[tuple[str, str, str]]:
    if not (network := summary.get("network")):
        return
    yield "Collection points", str(len(network["points"])), ""
    yield "Feeders", str(sum(point["feeders"] for point in network["points"])), ""
    yield "Collection cable", f"{network['collection_length'] / 1e3:.2f}", "km"
    yield "Network", f"{network['price'] / 1e6:,.3f}", "M€"
    for item, price in network["prices"].items():
        yield f"  {item.replace('_', ' ')}", f"{price / 1e6:,.3f}", "M€"
    if "electrical_loss_mwh" in summary:
        yield "Electrical loss", f"{summary['electrical_loss_mwh']:,.2f}", "MWh"
        yield "Delivered energy", f"{summary['delivered_energy_mwh']:,.2f}", "MWh"


def _cost_totals(summary: Summary) -> Iterator[tuple[str, str, str]]:
    if "cost_per_mwh" not in summary:
        return
    scope = "" if "network" in summary else ", without a network"
    yield f"Capital{scope}", f"{summary['capital'] / 1e6:,.3f}", "M€"
    yield f"Cost of energy{scope}", f"{summary['cost_per_mwh']:,.2f}", "€/MWh"
    if "sequential_cost_per_mwh" in summary:
        yield "  before the joint search", f"{summary['sequential_cost_per_mwh']:,.2f}", "€/MWh"


def _polish_verdict(summary: Summary) -> str:
    polish = summary["polish"]
    whole = f"\nOver the given layout: {gain_text(summary)}." if "gain" in summary else ""
    return (
        f"Plain RANS runs give {polish['engineering_annual_energy_mwh']:,.0f} MWh for the "
        f"engineering optimum and {polish['annual_energy_mwh']:,.0f} MWh after its polish: "
        f"{gain_text(polish)}.{whole}"
    )


def _verdict(rans: Summary) -> str:
    return (
        f"RANS in {rans['directions']} directions gives {rans['initial_annual_energy_mwh']:,.0f} "
        f"MWh for the given layout and {rans['annual_energy_mwh']:,.0f} MWh for the final one.\n"
        f"The gain {'survives' if rans['gain_survives'] else 'does NOT survive'}: "
        f"{rans['gain']:+.2%} by RANS, and {rans['model_gain']:+.2%} by the wake model."
    )
