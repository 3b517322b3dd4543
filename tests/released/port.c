/* A port that follows the released porting guide and knows only the released inputs. It reads a
 * receiver's NMEA from standard input, one fix a second, and is reset once on the way. */
#include <stdio.h>
#include <string.h>

#include "executive/flight.h"
#include "executive/inbox.h"

static fsw_flight flight;
static fsw_inbox inbox;

static void reset(void) {
    static fsw_flight kept;
    kept.durable = flight.durable;
    kept.store = flight.store;
    memset(&flight, 0xA5, sizeof flight);
    flight.durable = kept.durable;
    flight.store = kept.store;
    fsw_flight_resume(&flight, 0);
    fsw_inbox_init(&inbox);
}

static void tick(void) {
    /* A port's stack is not cleared, so the inbox must set any input that this port lacks. */
    fsw_inputs inputs;
    memset(&inputs, 0xA5, sizeof inputs);
    fsw_inbox_collect(&inbox, fsw_flight_time(&flight), &inputs);
    inputs.has_field = true;
    inputs.field_nT[0] = 20000;
    inputs.field_nT[1] = -5000;
    inputs.field_nT[2] = 30000;
    inputs.field_age_ns = 0;
    fsw_outputs outputs;
    fsw_flight_step(&flight, &inputs, &outputs);
    (void)fwrite(outputs.telemetry, 1, outputs.telemetry_bytes, stdout);
}

int main(void) {
    fsw_flight_init(&flight);
    fsw_inbox_init(&inbox);
    char line[256];
    int ticks = 0;
    /* An empty line ends each second. */
    while (fgets(line, sizeof line, stdin)) {
        if (line[0] != '\n') {
            fsw_inbox_feed(&inbox, FSW_PORT_GPS1, (const uint8_t *)line, (uint32_t)strlen(line));
            continue;
        }
        tick();
        if (++ticks == 100) {
            reset();
        }
    }
    return 0;
}
