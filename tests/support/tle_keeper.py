"""The core's keeper of element sets, driven by hand."""

import numpy as np
from support.core import state_values
from support.element_sets import START

from fsw._native import ffi, lib
from fsw.frames import teme_states


class Keeper:
    def __init__(self):
        self.state, self.job = ffi.new("fsw_tle_keeper *"), ffi.new("fsw_tle_fit *")
        self.log = ffi.new("fsw_event_log *")

    def watch(self, orbit, sigma_m=15.0, units=10**9):
        for gps_ns, state in zip(orbit.gps_ns, teme_states(orbit), strict=True):
            estimate = ffi.new("fsw_estimate *", [gps_ns, [[*state[:3]], [*state[3:]]], sigma_m])
            lib.fsw_tle_keeper_observe(self.state, estimate, self.log)
            if units and lib.fsw_tle_keeper_wants_job(self.state):
                lib.fsw_tle_keeper_start(self.state, self.job)
                while self.advance(units) == lib.FSW_BUSY:
                    pass
        return self

    def advance(self, units):
        return lib.fsw_tle_keeper_advance(self.state, self.job, units, self.log)

    def upload(self, satrec, epoch_ns=START):
        angles = satrec.inclo, satrec.nodeo, satrec.argpo, satrec.mo
        tle = [epoch_ns, satrec.no_kozai / 60, satrec.ecco, *angles, satrec.bstar]
        return lib.fsw_tle_keeper_upload(self.state, ffi.new("fsw_tle *", tle), self.log)

    def sigma_m(self, gps_ns):
        return lib.fsw_tle_keeper_sigma_m(self.state, gps_ns)

    def errors_and_sigmas_m(self, orbit):
        estimate, results = ffi.new("fsw_estimate *"), []
        for gps_ns, state in zip(orbit.gps_ns, teme_states(orbit), strict=True):
            assert lib.fsw_tle_keeper_estimate(self.state, gps_ns, estimate) == lib.FSW_OK
            error_m = np.linalg.norm((state_values(estimate.teme) - state)[:3])
            results.append((error_m, estimate.sigma_m))
        return np.transpose(results)

    def events(self):
        return [event.code for event in self.log.events[0 : self.log.count]]
