// The MAG3110 at 10 Hz and its lowest noise, polled. No call waits for the sensor: one that is
// missing or stuck is set up again, step by step, while the rest of the program runs.
#ifndef BOARD_MAG3110_H
#define BOARD_MAG3110_H

#include <stdbool.h>
#include <stdint.h>

// Sent in housekeeping: add values, never renumber.
typedef enum {
    MAG3110_OK = 0,
    MAG3110_STARTING = 1,
    MAG3110_MISSING = 2,   // nothing answers, or not as a MAG3110
    MAG3110_BUS_STUCK = 3, // a line is held low
    MAG3110_SILENT = 4,    // it answers, but makes no samples
    MAG3110_FROZEN = 5     // its samples have not a count of noise between them
} mag3110_health;

// No die is that cold, even by an untrimmed thermometer.
#define MAG3110_NO_TEMPERATURE INT8_MIN

typedef struct {
    mag3110_health health;
    uint16_t restarts;
    uint8_t stage;
    uint8_t repeats;
    int16_t last_counts[3];
    uint32_t progress_beat;
} mag3110;

// `sensor` must be all zeros.
void mag3110_start(mag3110 *sensor);
// Takes the next step of setting the sensor up, if any is left. `beat` counts at 10 Hz.
void mag3110_tend(mag3110 *sensor, uint32_t beat);
// The newest sample, if there is one that has not been read: 0.1 uT a count, in its own axes.
bool mag3110_read(mag3110 *sensor, uint32_t beat, int16_t counts[3]);
// The die's at the last sample: 1 K a count, from 0 degrees Celsius give or take some tens. It is
// MAG3110_NO_TEMPERATURE if the sensor does not answer.
int8_t mag3110_temperature(mag3110 *sensor);

#endif
