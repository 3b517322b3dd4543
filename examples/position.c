/* A GPS receiver's bytes in, the position out: ./position < receiver.log */
#include <stdio.h>

#include "lodestar.h"

static fsw_flight flight;
static fsw_receiver_parser parser;
static fsw_outputs outputs;

int main(void) {
    fsw_flight_init(&flight);
    fsw_receiver_parser_init(&parser);
    puts("gps_s,x_m,y_m,z_m,sigma_m");
    int64_t last_s = 0;
    for (int byte = getchar(); byte != EOF; byte = getchar()) {
        fsw_fix fix;
        if (!fsw_receiver_parser_feed(&parser, (uint8_t)byte, fsw_flight_time(&flight), &fix) ||
            !fix.valid || parser.coarse_time || fix.time / FSW_NS_PER_S == last_s) {
            continue;
        }
        /* On a board a timer makes a tick each second. A log has only the receiver's time, which
         * may be wrong, so a gap is filled with ticks only if it is under two hours. */
        const int64_t gap_s = fix.time / FSW_NS_PER_S - last_s;
        last_s += gap_s;
        for (int64_t tick = 1; tick < gap_s && gap_s < 7200; tick++) {
            fsw_flight_step(&flight, &(fsw_inputs){0}, &outputs);
        }
        fsw_flight_step(&flight, &(fsw_inputs){.fixes = {{fix}}, .fix_count = {1}}, &outputs);

        const fsw_solution *solution = &outputs.solution;
        if (solution->source == FSW_SOURCE_GPS1) {                /* it rests on a fresh fix */
            const double *position_m = solution->itrf.position_m; /* Earth-fixed */
            printf("%.6f,%.2f,%.2f,%.2f,%.2f\n", fsw_seconds_between(0, solution->time),
                   position_m[0], position_m[1], position_m[2], (double)solution->sigma_m);
        }
    }
    return 0;
}
