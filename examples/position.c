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
    fsw_fix fix = {0}, last = {0};
    for (int byte = getchar(); byte != EOF; byte = getchar()) {
        bool got = fsw_receiver_parser_feed(&parser, (uint8_t)byte, fsw_flight_time(&flight), &fix);
        const int64_t gap_s = fix.time / FSW_NS_PER_S - last.time / FSW_NS_PER_S;
        if (!got || !fix.valid || parser.coarse_time || gap_s == 0) {
            continue;
        }
        /* A log has no timer, so a gap of under two hours in its times is filled with ticks. But if
         * the satellite has moved under 12 km, a second has passed and the time has jumped. */
        double moved_m2 = 0;
        for (int axis = 0; axis < 3; axis++) {
            const double moved_m = fix.itrf.position_m[axis] - last.itrf.position_m[axis];
            moved_m2 += moved_m * moved_m;
        }
        for (int64_t tick = 1; tick < gap_s && gap_s < 7200 && moved_m2 > 12e3 * 12e3; tick++) {
            fsw_flight_step(&flight, &(fsw_inputs){0}, &outputs);
        }
        fsw_flight_step(&flight, &(fsw_inputs){.fixes = {{fix}}, .fix_count = {1}}, &outputs);
        last = fix;
        if (outputs.solution.source == FSW_SOURCE_GPS1) { /* it rests on a fresh fix */
            const double *itrf_m = outputs.solution.itrf.position_m;
            printf("%.6f,%.2f,%.2f,%.2f,%.2f\n", fsw_seconds_between(0, outputs.solution.time),
                   itrf_m[0], itrf_m[1], itrf_m[2], (double)outputs.solution.sigma_m);
        }
    }
}
