/* A GPS receiver's bytes in, the position out: ./position < receiver.log */
#include <stdio.h>

#include "lodestar.h"

static fsw_flight flight;
static fsw_receiver_parser parser;

int main(void) {
    fsw_flight_init(&flight);
    fsw_receiver_parser_init(&parser);
    puts("gps_s,x_m,y_m,z_m,sigma_m");
    for (int byte = getchar(); byte != EOF; byte = getchar()) {
        fsw_fix fix;
        if (!fsw_receiver_parser_feed(&parser, (uint8_t)byte, fsw_flight_time(&flight), &fix)) {
            continue;
        }
        fix.valid = fix.valid && !parser.coarse_time;
        /* On a board a timer makes the ticks. Here each report of a 1 Hz receiver makes one. */
        const fsw_inputs inputs = {.fixes = {{fix}}, .fix_count = {1}};
        fsw_outputs outputs;
        fsw_flight_step(&flight, &inputs, &outputs);

        /* Only those that rest on a fresh fix. After a gap in the log, that takes a while. */
        const fsw_solution *solution = &outputs.solution;
        if (solution->source == FSW_SOURCE_GPS1) {
            const double *position_m = solution->itrf.position_m; /* Earth-fixed */
            printf("%.6f,%.2f,%.2f,%.2f,%.2f\n", fsw_seconds_between(0, solution->time),
                   position_m[0], position_m[1], position_m[2], (double)solution->sigma_m);
        }
    }
    return 0;
}
