"""A campaign's results in words, for the terminal and the report."""

import math
import textwrap

from fsw.campaign.keys import shown, toml_value
from fsw.campaign.results import CampaignResult, Cell, Recommendation, Row
from fsw.report.wording import length

_TERMINAL_FAILURES = 3
_WIDTH = 100


def _number(value: float, column: str) -> str:
    """Three digits or so, but a semi-major axis to ten metres."""
    if "a_km" in column:
        return f"{value:.2f}"
    if value == round(value) or abs(value) >= 100:
        return f"{value:.0f}" if abs(value) < 1e9 else f"{value:.3g}"
    return (
        f"{value:.{2 - math.floor(math.log10(abs(value)))}f}"
        if abs(value) > 1e-4
        else f"{value:.2g}"
    )


def _ours(cell: Cell, column: str, runs: int) -> str:
    if cell.value is None:
        return "-"
    text = _number(cell.value, column)
    error = f"{cell.standard_error or 0:.{len(text.partition('.')[2])}f}"
    text += f" ± {error}" if float(error) else ""
    return text + (f" ({cell.count} of {runs})" if cell.count < runs else "")


def _paper(row: Row, column: str) -> str:
    figure = row.paper.get(column, "")
    return figure if isinstance(figure, str) else _number(figure, column)


def table(result: CampaignResult) -> list[list[str]]:
    """The header, then the rows."""
    rows = result.rows
    columns = [["case", *(row.case for row in rows)]] if any(row.case for row in rows) else []
    for key in dict.fromkeys(key for row in rows for key in row.swept):
        columns.append([key.removeprefix("flight."), *(shown(r.swept.get(key, "")) for r in rows)])
    if result.failed:
        columns.append(["failed", *(str(row.failures) for row in rows)])
    for name in result.columns:
        columns.append([name, *(_ours(r.cell(name), name, len(r.runs) - r.failures) for r in rows)])
        if any(name in row.paper for row in rows):
            columns.append(["paper", *(_paper(row, name) for row in rows)])
    return [list(cells) for cells in zip(*columns, strict=True)]


def extent(result: CampaignResult) -> str:
    """How many runs stand behind the table."""
    runs, rows = result.campaign.runs, len(result.rows)
    text = f"Simulation: {runs} run{'s' * (runs > 1)}" + f" for each of {rows} rows" * (rows > 1)
    return text + "." + " A metric alone is its mean ± the standard error." * (runs > 1)


def paragraphs(notes: str) -> list[str]:
    return [" ".join(part.split()) for part in notes.split("\n\n") if part.strip()]


def settings_text(choice: Recommendation) -> str:
    return ", ".join(f"{key} = {toml_value(value)}" for key, value in choice.row.settings.items())


def advice(result: CampaignResult) -> list[str]:
    """The answer to a trade, the best choice first."""
    if not (trade := result.campaign.file.trade):
        return []
    limit, choices = length(trade.accuracy_m), result.recommendations
    if not choices:
        return [
            "No recommendation: every row has a run that failed, re-entered or lacked an orbit."
        ]
    lines = [] if choices[0].holds else [f"No setting tried holds {limit}."]
    for choice in choices:
        case = choice.row.case or "the sweep"
        if not choice.holds:
            lead = f"The closest of {case}, which does not hold it"
        elif choice is choices[0]:
            lead = f"To hold {limit}, fly {case}"
        else:
            lead = f"The cheapest of {case}"
        lines.append(
            f"{lead}: {settings_text(choice)}. It takes {choice.energy_wh_per_day:.3g} Wh a day; "
            f"expect {length(choice.row.cell('rms_error_m').value)} rms and plan on "
            f"{length(choice.bound_m)} at worst."
        )
    return lines


def terminal_summary(result: CampaignResult) -> str:
    file, cells = result.campaign.file, table(result)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    blocks = [f"{file.description or file.name}\n{extent(result)}", "\n".join(lines)]
    blocks += [textwrap.fill(text, _WIDTH) for text in (*paragraphs(file.notes), *advice(result))]
    blocks += [
        f"Run {run.number} failed: {run.error}\n  {run.command}"
        for run in result.failed[:_TERMINAL_FAILURES]
    ]
    if len(result.failed) > _TERMINAL_FAILURES:
        blocks.append(f"runs.csv lists all {len(result.failed)} failed runs.")
    return "\n\n".join(blocks)
