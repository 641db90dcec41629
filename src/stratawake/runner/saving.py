"""Write the files of one solved run."""

import io
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from stratawake.formats.atomic import replacing, write_text
from stratawake.formats.results import hdf5
from stratawake.formats.results.xdmf import xdmf_text
from stratawake.formats.source import Columns
from stratawake.formats.tables.table import write_csv
from stratawake.grid.grid import centres
from stratawake.parallel.world import world
from stratawake.plot.files import save
from stratawake.results.folder import FIELDS, PICTURE, SERIES, XDMF
from stratawake.results.summary import RunSummary
from stratawake.runner.jobs import Job
from stratawake.runner.simulate import Outcome

CHECKPOINT = "checkpoint.h5"


def summarise(job: Job, outcome: Outcome, total_seconds: float, *, is_filed: bool) -> RunSummary:
    """Return the run's entry in `summary.json`."""
    kept = is_filed and job.run.settings.output.fields != "none"
    summary: RunSummary = {
        "name": job.run.name,
        "parameters": job.run.parameters,
        "converged": bool(outcome.converged),
        "iterations": outcome.iterations,
        "cells": outcome.cells,
        "seconds": {"solve": outcome.solve_seconds, "total": total_seconds},
        "warnings": list(outcome.warnings),
        "notes": outcome.notes,
        "inflow": outcome.inflow,
        "turbines": outcome.turbines,
        "probes": outcome.probes,
        "fields": f"{job.run.name}/{FIELDS}" if kept else None,
    }
    if outcome.farm:
        summary["farm"] = outcome.farm
    if outcome.terrain:
        summary["terrain"] = outcome.terrain
    return summary


def save_checkpoint(folder: Path, mark: str, state: Mapping[str, hdf5.Pieces]) -> None:
    if world().rank > 0:
        _send(state)
        return
    with replacing(folder / CHECKPOINT) as draft:
        hdf5.write_checkpoint(draft, mark, state)


def save_run(
    folder: Path | None, job: Job, outcome: Outcome, summary: RunSummary
) -> dict[str, Any]:
    """Write what the case asks to keep, and return the files; with no folder, their content."""
    output = job.run.settings.output
    fields = {} if output.fields == "none" else outcome.fields
    state = outcome.state if folder and output.fields == "full" else {}
    if world().rank > 0:
        _send(fields, state)
        return {}
    header, lowest = _kept_layers(_header(job, outcome, summary), output.fields == "full")
    series = _series_columns(job, outcome.series or {})
    inflow = outcome.undisturbed.speed(centres(header.grid.z_faces))
    content = header, fields, state, _tables(outcome), lowest, inflow
    if folder is None:
        held: dict[str, Any] = {SERIES: Columns.of(SERIES, series)} if series else {}
        if fields:
            hdf5.write_fields(buffer := io.BytesIO(), *content)
            held[FIELDS] = buffer.getvalue()
        return held
    files = []
    if fields:
        with replacing(folder / FIELDS) as draft:
            hdf5.write_fields(draft, *content)
        write_text(folder / XDMF, xdmf_text(header, fields, FIELDS))
        files += [FIELDS, XDMF]
    if fields and output.picture:
        from stratawake.plot.flow_maps import run_figure

        save(folder / PICTURE, run_figure(hdf5.read_fields(folder / FIELDS)), quick=True)
        files.append(PICTURE)
    if series:
        write_csv(folder / SERIES, series)
        files.append(SERIES)
    return {name: folder / name for name in files}


def _send(*groups: Mapping[str, hdf5.Pieces]) -> None:
    """Going through a field is what hands this rank's part of it to the rank that writes."""
    deque(chain.from_iterable(pieces for group in groups for pieces in group.values()), maxlen=0)


def _kept_layers(header: hdf5.Header, is_full: bool) -> tuple[hdf5.Header, int]:
    """Keep all layers, or those next to and between the heights that matter. Return the lowest."""
    if is_full or header.grid.kind != "3d":
        return header, 0
    grid, heights = header.grid, header.heights
    below, above = np.searchsorted(centres(grid.z_faces), [min(heights), max(heights)]).tolist()
    lowest = max(below - 1, 0)
    return replace(header, grid=replace(grid, z_faces=grid.z_faces[lowest : above + 2])), lowest


def _header(job: Job, outcome: Outcome, summary: RunSummary) -> hdf5.Header:
    disks = tuple(
        hdf5.Disk(t.name, t.x, t.y, t.hub_height, t.diameter, yaw, t.settings.tilt)
        for t, yaw in zip(job.site.turbines, outcome.yaws, strict=True)
    )
    return hdf5.Header(
        title=job.run.settings.title,
        fingerprint=job.fingerprint,
        grid=job.grid,
        frame=outcome.frame,
        disks=disks,
        case=job.run.settings.model_dump(exclude_none=True),
        run=dict(summary),
        ground=job.ground,
    )


def _tables(outcome: Outcome) -> dict[str, Any]:
    loads = {f"loads/{index}": columns for index, columns in outcome.loads.items()}
    return {"history": outcome.history, "series": outcome.series or {}, **loads}


def _series_columns(job: Job, series: Mapping[str, Any]) -> dict[str, Any]:
    """Give each turbine's history, which is a column of an array (time, turbine), its own name."""
    columns = {}
    for name, values in series.items():
        if np.ndim(values) == 1:
            columns[name] = values.tolist()
        else:
            for turbine, column in zip(job.site.turbines, np.transpose(values), strict=True):
                columns[f"{turbine.name} {name}"] = column.tolist()
    return columns
