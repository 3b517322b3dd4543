import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw.report.chart import Chart, length_axis, linear_axis


@given(st.lists(st.floats(-1e9, 1e9) | st.just(np.nan), max_size=4))
def test_an_axis_holds_its_values_and_labels_them_distinctly(values):
    axis = linear_axis("", values)
    assert all(axis.low <= value <= axis.high for value in values if value == value)
    labels = [label for _, label in axis.ticks]
    assert 2 <= len(set(labels)) == len(labels) <= 9


def test_a_length_axis_is_logarithmic():
    axis = length_axis("", [3, 4000])
    assert [label for _, label in axis.ticks] == ["1 m", "10 m", "100 m", "1 km", "10 km"]
    assert axis.fraction([0, 100, 1e9]) == pytest.approx([0, 0.5, 1])


def test_a_gap_lifts_the_pen_and_points_land_on_their_ticks():
    axis = linear_axis("a < b", [0, 5], 0)
    chart = Chart(axis, axis)
    chart.line(range(6), [np.nan, 1, 2, np.nan, 4, 5], "red")
    svg = ElementTree.fromstring(chart.svg())
    path = svg.find("path[@stroke='red']").get("d")
    runs = [[int(n) / 10 for n in run.split()] for run in re.findall("M(.*?)h0", path)]
    tick_x = {
        text.text: float(text.get("x")) for text in svg.findall("text[@text-anchor='middle']")
    }
    assert [run[::2] for run in runs] == [[tick_x["1"], tick_x["2"]], [tick_x["4"], tick_x["5"]]]
    assert "a < b" in tick_x
