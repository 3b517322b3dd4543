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

    // The receiver reports once a second, so here each report makes a tick.
    std::optional<fsw_solution> take(uint8_t byte) {
        fsw_inputs inputs{};
        fsw_fix &fix = inputs.fixes[0][0];
        if (!fsw_receiver_parser_feed(&parser_, byte, fsw_flight_time(&flight_), &fix)) {
            return std::nullopt;
        }
        fix.valid = fix.valid && !parser_.coarse_time;
        inputs.fix_count[0] = 1;
        fsw_outputs outputs;
        fsw_flight_step(&flight_, &inputs, &outputs);
        if (outputs.solution.source != FSW_SOURCE_GPS1) {
            return std::nullopt;
        }
        return outputs.solution;
    }

  private:
    fsw_flight flight_;
    fsw_receiver_parser parser_;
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
