"""Cycles that SGP4 and the first element-set fit take on the emulated KL46Z."""

from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from hil.emulator.target import kl46z_target

FUNCTIONS = (
    "fsw_propagate_segment",
    "fsw_sgp4_init",
    "fsw_sgp4_state",
    "fsw_tle_solver_step",
    "fsw_tle_keeper_advance",
)


def main() -> None:
    target = kl46z_target()
    target.board.time_calls(*FUNCTIONS)
    fly(make_scenario({"duration_s": 7200}), target=target)
    print("| function | calls | mean cycles | most |\n|---|---|---|---|")
    for name in FUNCTIONS:
        cycles = target.board.call_cycles()[name]
        print(
            f"| {name} | {cycles.calls} | {cycles.total // max(1, cycles.calls)} | {cycles.worst} |"
        )


if __name__ == "__main__":
    main()
