"""Calling the C core with numpy values."""

import numpy as np

from fsw._native import ffi, lib

SECOND = 10**9


def c_state(values):
    return ffi.new("fsw_state *", [list(values[:3]), list(values[3:])])


def state_values(state):
    return np.array([*state.position_m, *state.velocity_mps])


def vector_from(function, *arguments):
    """Call a function whose last argument receives three doubles."""
    out = ffi.new("double[3]")
    function(*arguments, out)
    return np.array(list(out))


def force_model(time_ns, **fields):
    return ffi.new(
        "fsw_force_model *", {"orientation": lib.fsw_nominal_orientation(time_ns), **fields}
    )


def propagate(model, time_ns, values, steps, step_s=30.0):
    """The state after some steps, and the product of the steps' transition matrices."""
    state, segment, phi = c_state(values), ffi.new("fsw_segment *"), ffi.new("float[6][6]")
    transition = np.eye(6)
    for step in range(steps):
        start_ns = time_ns + round(step * step_s * SECOND)
        lib.fsw_propagate_segment(model, start_ns, state, step_s, segment)
        lib.fsw_segment_state(segment, step_s, state)
        lib.fsw_segment_transition(segment, phi)
        transition = np.array([list(row) for row in phi]) @ transition
    return state_values(state), transition
