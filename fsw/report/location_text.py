"""What `fsw locate` prints."""

import numpy as np

from fsw.locate import Location, Ranking
from fsw.series import Floats, Tle
from fsw.timescales import format_utc
from fsw.tle_lines.omm_fields import catalogue_number

_MOST_LISTED = 10


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _location_summary(location: Location, calibrated: bool) -> dict[str, object]:
    calibration = {
        "bias_nT": location.calibration.bias_nT.tolist(),
        "bias_sigma_nT": location.calibration.bias_sigma_nT.tolist(),
        "matrix": location.calibration.matrix.tolist(),
    }
    return {
        "rows": len(location.solution.gps_ns),
        "sigma_km": _rms(location.solution.sigma_m) / 1e3,
        "epoch_utc": format_utc(location.epoch_ns),
        "a_km": location.a_m / 1e3,
        "e": location.e,
        "inclination_deg": location.inclination_deg,
        "residual_nT": _rms(location.residual_nT),
        "white_noise_nT": location.white_noise_nT,
        "correlated_noise_nT": location.correlated_noise_nT,
        "jumps_utc": [format_utc(time_ns) for time_ns in location.jumps_ns],
        "calibration": calibration if calibrated else None,
    }


def _ranking_summary(ranking: Ranking) -> dict[str, object]:
    candidates = [
        {
            "catalogue_number": candidate.tle.line1[2:7].strip(),
            "name": candidate.tle.name,
            "sigmas": candidate.sigmas,
            "probability": candidate.probability,
            "excess_chi_square": candidate.excess_chi_square,
            "residual_nT": candidate.residual_nT,
            "distance_km": candidate.distance_m / 1e3,
        }
        for candidate in ranking.candidates
    ]
    number = catalogue_number(ranking.candidates[0].tle)
    return {
        "verdict": ranking.verdict,
        "identified": number if ranking.significant else None,
        "significant": ranking.significant,
        "fits": ranking.fits,
        "resolution_km": ranking.resolution_m / 1e3 if np.isfinite(ranking.resolution_m) else None,
        "candidates": candidates,
    }


def summary(
    location: Location | None, ranking: Ranking | None, tle: Tle | None, calibrated: bool
) -> dict[str, object]:
    """The object that `--json` prints."""
    result = _location_summary(location, calibrated) if location else {}
    if tle:
        result["tle"] = [tle.line1, tle.line2]
    return result | (_ranking_summary(ranking) if ranking else {})


def _location_lines(location: Location, calibrated: bool) -> list[str]:
    sigma_m = location.solution.sigma_m
    lines = [
        f"orbit found for {len(sigma_m)} samples: sigma {_rms(sigma_m) / 1e3:.1f} km rms, "
        f"{sigma_m.max() / 1e3:.1f} km at worst",
        f"  mean elements at {format_utc(location.epoch_ns)[:19]}Z: a {location.a_m / 1e3:.2f} km, "
        f"e {location.e:.4f}, inclination {location.inclination_deg:.2f} deg",
        f"  noise: {location.white_noise_nT:.0f} nT white, "
        f"{location.correlated_noise_nT:.0f} nT correlated",
    ]
    if calibrated:
        calibration = location.calibration
        pairs = zip(calibration.bias_nT, calibration.bias_sigma_nT, strict=True)
        lines += [
            "  bias: " + ", ".join(f"{bias:.0f} +/- {sigma:.0f}" for bias, sigma in pairs) + " nT",
            "  scale: " + ", ".join(f"{scale:.4f}" for scale in np.diag(calibration.matrix)),
        ]
    return lines + [
        f"  near {format_utc(time_ns)[:16]}Z: a manoeuvre, a leap in drag or a step of the clock"
        for time_ns in location.jumps_ns
    ]


def _name(tle: Tle) -> str:
    return f"{tle.line1[2:7].strip()} {tle.name}".strip()


def _verdict(ranking: Ranking, calibrated: bool) -> str:
    winner = _name(ranking.candidates[0].tle)
    if ranking.significant:
        return f"significant: the log is from {winner}"
    if ranking.verdict == "none of these":
        sensor = "the sensor disturbed" if calibrated else "the sensor in need of --calibrate"
        return (
            f"none of these: not even {winner} explains the log; the object may be missing, "
            f"its element set stale, the clock wrong (--delay), or {sensor}"
        )
    if not ranking.fits:
        return (
            f"not yet separable: {winner} leads but fits poorly, so the object may be missing; "
            "take a longer log, and fresher element sets"
        )
    return (
        f"not yet separable: {winner} leads, but the log cannot tell it from the next, or from an "
        f"object that is not listed (one sigma is {ranking.resolution_m / 1e3:.0f} km along the "
        "track); take a longer log, or wait for the objects to drift apart"
    )


def _ranking_lines(ranking: Ranking, calibrated: bool) -> list[str]:
    listed = ranking.candidates[:_MOST_LISTED]
    width = max(len("candidate"), *(len(_name(candidate.tle)) for candidate in listed))
    lines = [f"{'candidate':{width}}  miss, sigma  residual nT  km from first"]
    lines += [
        f"{_name(each.tle):{width}}  {each.sigmas:11.1f}  "
        f"{each.residual_nT:11.0f}  {each.distance_m / 1e3:13.1f}"
        for each in listed
    ]
    if len(ranking.candidates) > len(listed):
        lines.append(f"and {len(ranking.candidates) - len(listed)} more (--json lists them all)")
    return [*lines, _verdict(ranking, calibrated)]


def text(location: Location | None, ranking: Ranking | None, calibrated: bool) -> str:
    """The same for a reader."""
    lines = _location_lines(location, calibrated) if location else []
    return "\n".join(lines + (_ranking_lines(ranking, calibrated) if ranking else []))
