"""A campaign's results as CSV and JSON. The same runs give the same bytes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fsw.campaign.keys import shown
from fsw.campaign.results import CampaignResult, Row
from fsw.formats.atomic import write_whole
from fsw.formats.table_writer import text_cell

_SUMMARY_VERSION = 1


def summary(result: CampaignResult) -> dict[str, Any]:
    """What summary.json holds and `--json` prints."""
    trade = result.campaign.file.trade
    return {
        "version": _SUMMARY_VERSION,
        "campaign": result.campaign.file.name,
        "seed": result.campaign.file.seed,
        "runs": len(result.runs),
        "failed": len(result.failed),
        "rows": [
            {"case": row.case, "settings": row.settings, "runs": len(row.runs)}
            | {"failed": row.failures}
            | {"columns": {column: asdict(row.cell(column)) for column in result.columns}}
            for row in result.rows
        ],
        "accuracy_m": trade and trade.accuracy_m,
        "recommendations": [
            {"case": choice.row.case, "settings": choice.row.settings}
            | {key: value for key, value in vars(choice).items() if key != "row"}
            for choice in result.recommendations
        ],
        "failures": [
            {"run": run.number, "error": run.error, "command": run.command} for run in result.failed
        ],
    }


def write_tables(folder: Path, result: CampaignResult) -> None:
    runs: list[dict[str, Any]] = [
        {"run": run.number, "seed": run.seed}
        | _keys(row)
        | {f"{key}_set" if key in run.metrics else key: value for key, value in run.drawn.items()}
        | run.metrics
        | {"error": run.error, "command": run.command}
        for row in result.rows
        for run in row.runs
    ]
    _write_csv(folder / "runs.csv", sorted(runs, key=lambda run: run["run"]), ("error", "command"))
    _write_csv(folder / "summary.csv", [_summary_cells(row, result.columns) for row in result.rows])
    text = json.dumps(summary(result), indent=2, default=str)
    write_whole(folder / "summary.json", text + "\n")


def _keys(row: Row) -> dict[str, Any]:
    return ({"case": row.case} if row.case else {}) | row.swept


def _summary_cells(row: Row, columns: Sequence[str]) -> dict[str, Any]:
    cells = _keys(row) | {"runs": len(row.runs), "failed": row.failures}
    for column in columns:
        cell = row.cell(column)
        cells[column] = cell.value
        extras = {"standard_error": cell.standard_error, "paper": cell.paper}
        cells |= {f"{column}_{name}": value for name, value in extras.items() if value is not None}
        if cell.count < len(row.runs):
            cells[f"{column}_count"] = cell.count
    return cells


def _write_csv(path: Path, rows: Sequence[Mapping[str, Any]], last: Sequence[str] = ()) -> None:
    names = sorted(dict.fromkeys(name for row in rows for name in row), key=last.__contains__)
    lines = [map(text_cell, names), *([_cell(row.get(name)) for name in names] for row in rows)]
    write_whole(path, "".join(",".join(line) + "\n" for line in lines))


def _cell(value: Any) -> str:
    if isinstance(value, int | float):
        return shown(value)
    return "" if value is None else text_cell(shown(value))
