// position.c as a C++ class: ./position_cpp < receiver.log
#include <cstdio>
#include <optional>

#include "lodestar.h"

class Navigator {
  public:
    Navigator() {
        fsw_flight_init(&flight_);
        fsw_receiver_parser_init(&parser_);
    }

    std::optional<fsw_solution> take(uint8_t byte) {
        fsw_fix fix;
        if (!fsw_receiver_parser_feed(&parser_, byte, fsw_flight_time(&flight_), &fix) ||
            !fix.valid || parser_.coarse_time || second_of(fix) == second_of(last_)) {
            return std::nullopt;
        }
        // A log has no timer, so a gap of under two hours in its times is filled with ticks. But if
        // the satellite has moved under 12 km, a second has passed and the time has jumped.
        const int64_t gap_s = second_of(fix) - second_of(last_);
        double moved_m2 = 0;
        for (int axis = 0; axis < 3; axis++) {
            const double moved_m = fix.itrf.position_m[axis] - last_.itrf.position_m[axis];
            moved_m2 += moved_m * moved_m;
        }
        last_ = fix;
        fsw_inputs inputs{};
        fsw_outputs outputs;
        for (int64_t tick = 1; tick < gap_s && gap_s < 7200 && moved_m2 > 12e3 * 12e3; tick++) {
            fsw_flight_step(&flight_, &inputs, &outputs);
        }
        inputs.fixes[0][0] = fix;
        inputs.fix_count[0] = 1;
        fsw_flight_step(&flight_, &inputs, &outputs);
        if (outputs.solution.source != FSW_SOURCE_GPS1) {
            return std::nullopt;
        }
        return outputs.solution;
    }

  private:
    static int64_t second_of(const fsw_fix &fix) { return fix.time / FSW_NS_PER_S; }

    fsw_flight flight_;
    fsw_receiver_parser parser_;
    fsw_fix last_{};
};

int main() {
    static Navigator navigator;
    std::puts("gps_s,x_m,y_m,z_m,sigma_m");
    for (int byte = std::getchar(); byte != EOF; byte = std::getchar()) {
        if (const auto solution = navigator.take(static_cast<uint8_t>(byte))) {
            const auto &[x_m, y_m, z_m] = solution->itrf.position_m; // Earth-fixed
            std::printf("%.6f,%.2f,%.2f,%.2f,%.2f\n", fsw_seconds_between(0, solution->time), x_m,
                        y_m, z_m, static_cast<double>(solution->sigma_m));
        }
    }
}
