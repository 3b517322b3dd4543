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
            !fix.valid || parser_.coarse_time || fix.time / FSW_NS_PER_S == last_s_) {
            return std::nullopt;
        }
        // On a board a timer makes a tick each second. A log has only the receiver's time, which
        // may be wrong, so a gap is filled with ticks only if it is under two hours.
        const int64_t gap_s = fix.time / FSW_NS_PER_S - last_s_;
        last_s_ += gap_s;
        fsw_inputs inputs{};
        fsw_outputs outputs;
        for (int64_t tick = 1; tick < gap_s && gap_s < 7200; tick++) {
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
    fsw_flight flight_;
    fsw_receiver_parser parser_;
    int64_t last_s_ = 0;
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
