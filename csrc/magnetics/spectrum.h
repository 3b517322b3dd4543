/* The mean semi-major axis from the spectrum of the magnetic field's magnitude, as a resumable job.
 * It needs no attitude, no date and no guess. docs/spectrum.md gives the method and its limits. */
#ifndef FSW_MAGNETICS_SPECTRUM_H
#define FSW_MAGNETICS_SPECTRUM_H

#include <stdbool.h>
#include <stdint.h>

#include "magnetics/samples.h"
#include "magnetics/spectrum/workspace.h"
#include "numerics/status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_SPECTRUM_SHORTEST_S 43200 /* of the arc that one job takes */
/* 10.5 days, well within the period of the search's bins. */
#define FSW_SPECTRUM_LONGEST_S 907200
#define FSW_SPECTRUM_FEWEST_SAMPLES 100  /* between two and three for each unknown */
#define FSW_SPECTRUM_FEWEST_STRETCHES 40 /* of 700 s that hold a sample */
#define FSW_SPECTRUM_MOST_SAMPLES 65536  /* bounds the fixed-point sums and the work */

typedef enum { FSW_SPECTRUM_LINE_FIT, FSW_SPECTRUM_PAPER } fsw_spectrum_method;

/* What moved the satellite. The last two are for simulated orbits and for the cage. */
typedef enum {
    FSW_SPECTRUM_REAL_EARTH,
    FSW_SPECTRUM_SECULAR_J2,
    FSW_SPECTRUM_KEPLERIAN
} fsw_spectrum_gravity;

/* How a job ended. The numbers appear in telemetry. */
typedef enum {
    FSW_SPECTRUM_UNFINISHED = 0,
    FSW_SPECTRUM_FOUND = 1,
    FSW_SPECTRUM_BAD_SETTINGS = 2,
    FSW_SPECTRUM_TOO_SHORT = 3,
    FSW_SPECTRUM_TOO_LONG = 4,
    FSW_SPECTRUM_TOO_FEW_SAMPLES = 5,
    FSW_SPECTRUM_NOT_EARTH_FIELD = 6, /* the mean magnitude is out of reach of a low orbit */
    FSW_SPECTRUM_STEADY_FIELD = 7,    /* the magnitude hardly varies */
    FSW_SPECTRUM_NO_ORBIT_LINES = 8,  /* it varies, but not as along an orbit */
    FSW_SPECTRUM_AMBIGUOUS = 9,       /* two orbits explain the lines about equally well */
    FSW_SPECTRUM_WRONG_ROTATION = 10, /* the Earth seems to turn too fast or too slowly */
    FSW_SPECTRUM_WRONG_GUESS = 11     /* it led the paper's method to another lobe */
} fsw_spectrum_outcome;

/* All zeros asks for the default method with nothing known. */
typedef struct {
    uint8_t method;  /* fsw_spectrum_method */
    uint8_t gravity; /* fsw_spectrum_gravity */
    bool has_inclination;
    bool has_eccentricity;
    float inclination_rad; /* mean; taken as good to 0.05 degrees unless the lines differ */
    float eccentricity;    /* mean, at most 0.2 */
    float guess_m;         /* 0 for none */
    float clock_drift_ppm; /* positive for a clock that runs fast */
} fsw_spectrum_settings;

/* Unless the outcome is FSW_SPECTRUM_FOUND, `a_m` and `sigma_m` are 0. */
typedef struct {
    double a_m; /* mean semi-major axis, averaged over the arc */
    float sigma_m;
    float first_a_m; /* the paper's step d; 0 for the default method */
    float lobe_hz;   /* the centroid of its step c, by the samples' clock; likewise */
    float inclination_rad;
    float inclination_sigma_rad;
    float eccentricity;
    float orbit_hz;    /* rate of the argument of latitude, by the samples' clock */
    float rotation_hz; /* the Earth's rate against the node, by the samples' clock */
    float residual_nT;
    float start_s; /* the arc, in the samples' time */
    float span_s;
    uint32_t samples; /* those used; spikes are not counted */
    uint8_t outcome;  /* fsw_spectrum_outcome */
} fsw_spectrum_result;

/* `result` is for the caller, and `window` says which slots of a store it belongs to. */
typedef struct {
    fsw_spectrum_result result;
    fsw_mag_window window;
    fsw_spectrum_settings settings;
    fsw_spectrum_cursor cursor;
    fsw_spectrum_arc arc;
    fsw_spectrum_choice choice;
    fsw_spectrum_fit fit;
    union {
        fsw_spectrum_survey survey;
        fsw_spectrum_band band;
        fsw_spectrum_scan scan;
        fsw_spectrum_pass pass;
    } work;
} fsw_spectrum_job;

/* Fixes the window of samples to analyse. A store may go on taking samples. */
void fsw_spectrum_start(fsw_spectrum_job *job, const fsw_spectrum_settings *settings,
                        const fsw_mag_samples *samples);

/* Does about `work_units` of work (a unit is 1000 Cortex-M0+ cycles), and returns true once the
 * job has ended. The result does not depend on how the work is divided. */
bool fsw_spectrum_advance(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                          uint32_t work_units);

#ifdef __cplusplus
}
#endif

#endif
