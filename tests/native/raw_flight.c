/* A flight program with a running raw filter gets senseless epochs and ephemerides. */
#include <math.h>
#include <stdio.h>

#include "executive/self_test.h"

static uint32_t draw(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 33U);
}

static void scramble(void *memory, size_t size, uint64_t *seed) {
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)memory)[i] = (uint8_t)draw(seed);
    }
}

/* Wild bytes are soon refused, so most epochs are timely and have ranges of the right size. */
static void make_epoch(fsw_observations *epoch, fsw_time_ns now, uint64_t *seed) {
    scramble(epoch, sizeof *epoch, seed);
    if (draw(seed) % 8U == 0U) {
        return;
    }
    epoch->tag = now + (int64_t)(draw(seed) % 2000U) * 1000000;
    epoch->count = (uint8_t)(draw(seed) % (FSW_RAW_CHANNELS + 2U));
    for (int32_t i = 0; i < FSW_RAW_CHANNELS; i++) {
        epoch->satellites[i].prn = (uint8_t)(draw(seed) % 26U);
        if (draw(seed) % 4U != 0U) {
            epoch->satellites[i].code_m[FSW_L1] = 2e7 + (double)(draw(seed) % 5000000U);
        }
    }
}

int main(void) {
    static fsw_flight flight;
    static fsw_inputs inputs = {.options = FSW_OPTIONS_FILLED};
    fsw_outputs outputs;
    for (uint64_t run = 1; run <= 12U; run++) {
        uint64_t seed = run;
        (void)fsw_self_test_hash_of(&flight, FSW_SELF_TEST_RAW);
        for (int32_t tick = 0; tick < 200; tick++) {
            for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
                make_epoch(&inputs.observations[receiver], fsw_flight_time(&flight), &seed);
            }
            scramble(inputs.ephemerides, sizeof inputs.ephemerides, &seed);
            inputs.ephemeris_count = (uint8_t)draw(&seed);
            fsw_flight_step(&flight, &inputs, &outputs);
            if (outputs.solution.source == FSW_SOURCE_NONE ||
                !isfinite(outputs.solution.itrf.position_m[0] + (double)outputs.solution.sigma_m)) {
                printf("run %d, tick %d: no sound solution\n", (int)run, tick);
                return 1;
            }
        }
    }
    return 0;
}
