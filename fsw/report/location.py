"""The plot of an orbit found from a magnetometer log."""

import numpy as np
from matplotlib.figure import Figure

from fsw.locate import Location
from fsw.report.colours import BLUE, GREY, ORANGE, RED
from fsw.report.figure import new_figure
from fsw.timescales import NS_PER_S, format_utc

_MOST_POINTS = 20_000
_RESIDUAL_REACH = 8.0  # times the noise, so that spikes do not flatten the rest


def location_figure(location: Location) -> Figure:
    """The field with its model, the residuals, the uncertainty and the ground track."""
    figure, (field, residual, sigma, ground) = new_figure(4, 1, height_in=10.5)
    solution = location.solution
    start_ns = solution.gps_ns[0]
    fitted = slice(None, None, len(location.fitted_ns) // _MOST_POINTS + 1)
    rows = slice(None, None, len(solution.gps_ns) // _MOST_POINTS + 1)
    hours = (location.fitted_ns[fitted] - start_ns) / NS_PER_S / 3600
    model_nT, residual_nT = location.model_nT[fitted], location.residual_nT[fitted]
    size = float(np.clip(120 / len(hours) ** 0.5, 1.5, 5))

    field.plot(hours, (model_nT + residual_nT) / 1e3, ".", ms=2 * size, c=ORANGE, label="measured")
    field.plot(hours, model_nT / 1e3, ".", ms=0.7 * size, c=BLUE, label="IGRF along the orbit")
    field.set(ylabel="field magnitude, µT", ylim=(model_nT.min() / 1100, model_nT.max() / 950))
    field.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, markerscale=2)
    field.set_title(f"a {location.a_m / 1e3:.1f} km, i {location.inclination_deg:.2f}°", loc="left")

    noise_nT = np.hypot(location.white_noise_nT, location.correlated_noise_nT)
    reach_nT = min(_RESIDUAL_REACH * noise_nT, 1.05 * np.abs(residual_nT).max() + 1)
    residual.plot(hours, residual_nT, ".", ms=size, c=GREY)
    residual.set(ylabel="residual, nT", ylim=(-reach_nT, reach_nT))

    row_hours = (solution.gps_ns[rows] - start_ns) / NS_PER_S / 3600
    sigma.plot(row_hours, solution.sigma_m[rows] / 1e3, ".", ms=size)
    sigma.set(ylabel="position sigma, km", xlabel=f"hours from {format_utc(start_ns)[:19]}Z")
    sigma.set_ylim(0, 1.1 * solution.sigma_m.max() / 1e3)
    for panel in (residual, sigma):
        panel.sharex(field)
        for time_ns in location.jumps_ns:
            panel.axvline((time_ns - start_ns) / NS_PER_S / 3600, color=RED, linestyle="--")

    ground.plot(solution.longitude_deg[rows], solution.latitude_deg[rows], ".", ms=size)
    ground.set(xlabel="longitude, degrees", xlim=(-180, 180), xticks=range(-180, 181, 60))
    ground.set(ylabel="latitude, degrees", ylim=(-90, 90), yticks=range(-90, 91, 30))
    return figure
