"""What a run's log shows: how well the field was played, and the semi-major axis three ways."""

from dataclasses import asdict, dataclass

import numpy as np

from fsw import wire
from fsw.errors import NoAnswerError
from fsw.series import Floats, MagnetometerLog
from fsw.spectrum import SpectrumSettings, estimate_sma
from hil.cage.log import LATE_FRACTION, RunLog


@dataclass(frozen=True)
class AxisEstimate:
    """A semi-major axis, or why there is none."""

    a_km: float | None = None
    sigma_km: float | None = None
    samples: int = 0
    refusal: str | None = None


@dataclass(frozen=True)
class Analysis:
    """Errors are of the sensor's reading against the profile."""

    rms_uT: float  # of the magnitude, from each update's mean reading
    single_reading_rms_uT: float
    vector_rms_uT: float
    worst_uT: float
    updates: int
    planned_updates: int
    unread_updates: int
    late_updates: int
    skipped_updates: int
    worst_late_s: float
    retries: int
    board_resets: int
    lost_readings: int
    true_a_km: float | None
    commanded: AxisEstimate
    measured: AxisEstimate
    board: AxisEstimate

    def summary(self) -> dict[str, object]:
        """For JSON. `a_km` is the one from the log's readings."""
        return {"a_km": self.measured.a_km, "sigma_km": self.measured.sigma_km} | asdict(self)


def magnitude_errors_uT(log: RunLog) -> Floats:
    """NaN for an update with no reading."""
    return np.asarray(np.linalg.norm(log.field_uT, axis=1) - np.linalg.norm(log.set_uT, axis=1))


def analyse(log: RunLog, method: str = "lines") -> Analysis:
    """`method` applies to the two estimates made here; the board has used the default."""
    errors_uT = magnitude_errors_uT(log)
    read = np.isfinite(errors_uT)
    if not read.any():
        raise NoAnswerError("the log holds no readings")
    profile = log.info.profile
    settings = SpectrumSettings(method=method, gravity=profile.gravity)
    squares = errors_uT[read] ** 2
    late_s = np.nan_to_num(log.late_s)
    return Analysis(
        rms_uT=float(np.sqrt(squares.mean())),
        single_reading_rms_uT=float(
            np.sqrt((squares + np.nan_to_num(log.scatter_uT[read]) ** 2).mean())
        ),
        vector_rms_uT=float(np.sqrt(3 * ((log.field_uT - log.set_uT)[read] ** 2).mean())),
        worst_uT=float(np.sqrt(squares.max())),
        updates=len(read),
        planned_updates=log.info.updates,
        unread_updates=int((~read).sum()),
        late_updates=int((late_s * profile.rate_hz > LATE_FRACTION).sum()),
        skipped_updates=int(np.isnan(log.currents_A[:, 0]).sum()),
        worst_late_s=float(late_s.max()),
        retries=sum(event.retries for event in log.events),
        board_resets=sum(event.board_resets for event in log.events),
        lost_readings=sum(event.lost_readings for event in log.events),
        true_a_km=profile.true_a_m and profile.true_a_m / 1e3,
        commanded=_estimate(log.time_s, log.set_uT, settings),
        measured=_estimate(log.time_s[read], log.field_uT[read], settings),
        board=_board_estimate(log),
    )


def _estimate(time_s: Floats, field_uT: Floats, settings: SpectrumSettings) -> AxisEstimate:
    # Magnitudes, as on the board: the offset has been taken off already.
    magnitude_nT = 1000 * np.linalg.norm(field_uT, axis=1)
    samples = MagnetometerLog(np.rint(time_s * 1e9).astype(np.int64), magnitude_nT, False)
    try:
        found = estimate_sma(samples, settings)
    except NoAnswerError as refusal:
        return AxisEstimate(refusal=str(refusal))
    return AxisEstimate(found.a_m / 1e3, found.sigma_m / 1e3, sum(a.samples for a in found.arcs))


def _board_estimate(log: RunLog) -> AxisEstimate:
    found = next((event.estimate for event in log.events if event.estimate), None)
    if found is None:
        return AxisEstimate(refusal="the run ended before the board answered; --resume finishes it")
    reason = wire.word_for("fsw_spectrum_outcome", found.outcome).replace("_", " ")
    if reason == "found":
        return AxisEstimate(found.a_m / 1e3, found.sigma_m / 1e3, found.samples)
    return AxisEstimate(samples=found.samples, refusal=f"the board answered: {reason}")
