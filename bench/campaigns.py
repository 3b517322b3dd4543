"""The built-in campaigns that repeat Bolandi et al. (2013), and the trade of the duty cycle."""

from tempfile import TemporaryDirectory

from bench.tables import Table, length
from fsw.campaign import CampaignResult, Row, load_campaign, run_campaign


def result(name: str, runs: int | None = None) -> CampaignResult:
    with TemporaryDirectory() as folder:
        return run_campaign(load_campaign(name, runs=runs), folder, jobs=1)


def value(row: Row, column: str) -> float:
    found = row.cell(column).value
    if found is None:
        raise RuntimeError(f"{row.label} has no {column}")
    return found


def errors(row: Row) -> tuple[str, str]:
    return length(value(row, "rms_error_m")), length(value(row, "max(max_error_m)"))


def gravity() -> Table:
    rows = result("gps-gravity").rows
    yield "gravity model", "rms error, continuous fixes", "rms error, 60 s in 1800 s"
    for continuous, fixed in zip(rows[::2], rows[1::2], strict=True):
        yield continuous.case, errors(continuous)[0], errors(fixed)[0]


def sweeps() -> Table:
    yield "fixes", *(f"{p}: rms error (worst)" for p in ("`paper` profile", "default profile"))
    for name, label, shown in (
        ("gps-period", "one in {} s", (60, 600, 1800, 7200)),
        ("gps-on-time", "{} s in 1800 s", (15, 60, 120, 600)),
    ):
        rows = result(name, runs=3).rows
        for setting in shown:
            pair = [row for row in rows if setting in row.swept.values()]
            yield label.format(setting), *("{} ({})".format(*errors(row)) for row in pair)


def faults() -> Table:
    rows = result("gps-faults").rows
    yield "fault", "published", "`paper` profile", "the same, taking a fix's sigma as 3000 m"
    for pair in zip(rows[::2], rows[1::2], strict=True):
        ours = (round(value(row, "gps1_detection_s")) for row in pair)
        yield pair[0].case, f"{pair[0].paper['gps1_detection_s']:g}", *ours


def duty_cycle() -> Table:
    trade = result("duty-cycle")
    usual = next(row for row in trade.rows if list(row.swept.values()) == [60, 1800])
    yield "setting", "Wh a day", "rms error", "worst of five runs"
    for kind, row in [("default", usual), *(("recommended", r.row) for r in trade.recommendations)]:
        text = "{} s in {} s" if row.case == "fixed" else "an accuracy limit of {} m"
        energy = f"{value(row, 'energy_wh_per_day'):.2f}"
        yield f"{kind}: {text.format(*row.swept.values())}", energy, *errors(row)


def dispersion() -> Table:
    (row,) = result("dispersion").rows
    yield "missions", "mean rms error", "worst", "error over sigma"
    yield len(row.runs), *errors(row), f"{value(row, 'rms(rms_error_over_sigma)'):.2f}"
