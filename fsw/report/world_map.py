"""A chart of longitude and latitude, with the land shaded."""

from pathlib import Path

from fsw.report.chart import Axis, Chart


def _degrees_axis(label: str, limit: int, step: int) -> Axis:
    return Axis(label, -limit, limit, [(k, f"{k}°") for k in range(-limit, limit + 1, step)])


def world_map() -> Chart:
    chart = Chart(_degrees_axis("longitude", 180, 60), _degrees_axis("latitude", 90, 30), 488)
    lines = (Path(__file__).parent / "coastlines.txt").read_text("ascii").splitlines()
    chart.area("".join(line for line in lines if line[0] != "#"), "#8a8f5a")
    return chart
