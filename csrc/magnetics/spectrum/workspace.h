/* The parts of a spectrum job. Callers allocate them and need not read them.
 * Field strengths are fractions of the arc's mean; x is time, from -1 to 1 over the arc. */
#ifndef FSW_MAGNETICS_SPECTRUM_WORKSPACE_H
#define FSW_MAGNETICS_SPECTRUM_WORKSPACE_H

#include <stdbool.h>
#include <stdint.h>

#include "magnetics/model/path.h"
#include "numerics/harmonics.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_SPECTRUM_LEVELS 64
#define FSW_SPECTRUM_FFT_SIZE 256
#define FSW_SPECTRUM_BINS 896     /* reaches past line (2, 1) of the lowest orbit */
#define FSW_SPECTRUM_CANDIDATES 8 /* trials at most; empirical */
#define FSW_SPECTRUM_STARTS 3     /* for one candidate; empirical */
#define FSW_SPECTRUM_PROBES 160   /* samples that start a fit; empirical */
#define FSW_SPECTRUM_FEATURES 6
#define FSW_SPECTRUM_FREE_LINES 9
#define FSW_SPECTRUM_UNKNOWNS 38
#define FSW_SPECTRUM_MATRIX_SIZE 780 /* a triangle: the unknowns and the residual */
#define FSW_SPECTRUM_FIELD_TERMS 55  /* degree 9 */
#define FSW_SPECTRUM_YEARLY_TERMS 10 /* degree 3 */

typedef struct {
    uint32_t step;   /* within the stage */
    uint16_t stride; /* a pass reads one sample in this many */
    uint8_t stage;
} fsw_spectrum_cursor;

typedef struct {
    uint32_t samples;
    float centre_s;
    float per_half_span_s; /* turns time into x */
    float mean_nT;
    float limit_nT;     /* a stronger sample is not read */
    float bias_nT[3];   /* taken off every sample */
    float sphere_nT[3]; /* the bias to try if there are no lines without one */
    uint16_t stretches; /* eighths of an orbit, or so, that hold a sample */
    bool has_axes;
    bool has_repeats;
    uint8_t raw_outcome; /* why the samples failed as they were, once they have */
} fsw_spectrum_arc;

/* Sums over the samples. The vectors are taken from the first sample's, to keep their precision. */
typedef struct {
    uint32_t levels[FSW_SPECTRUM_LEVELS]; /* a histogram of the magnitude */
    float first_s, last_s, stretch_end_s;
    float magnitude, magnitude_square;
    float origin[3];
    float moments[3][4]; /* of (x, y, z, square length) */
    float totals[4];
} fsw_spectrum_survey;

typedef struct {
    float turns; /* orbits in half of the arc */
    int16_t score;
} fsw_spectrum_candidate;

/* Amplitudes over a band of frequencies, made one slice at a time. */
typedef struct {
    float cells[FSW_SPECTRUM_FFT_SIZE][2];
    uint16_t amplitude[FSW_SPECTRUM_BINS]; /* 32768 is the mean */
    float weight;
    float turns_per_bin; /* in half of the arc */
    uint16_t first_bin;
    uint16_t bins_done;
    bool for_paper;
    bool rising; /* the search's score, at its previous step */
    fsw_spectrum_candidate previous;
} fsw_spectrum_band;

/* A sample in fixed point. Phases count 2^-16 turns. */
typedef struct {
    uint16_t orbit, earth;
    int16_t node; /* its turn for each unit of cos i */
    int16_t magnitude;
    int16_t features[FSW_SPECTRUM_FEATURES]; /* what a level, an eccentricity and a bias add */
} fsw_spectrum_probe;

/* The search for the inclination and the phases with which a candidate best matches some probes. */
typedef struct {
    double factor[FSW_SPECTRUM_FEATURES * (FSW_SPECTRUM_FEATURES + 1) / 2];
    double early_factor[FSW_SPECTRUM_FEATURES * (FSW_SPECTRUM_FEATURES + 1) / 2]; /* see scan.c */
    fsw_spectrum_probe probes[FSW_SPECTRUM_PROBES];
    float least_cost;
    uint32_t count;
    uint32_t best_step;
} fsw_spectrum_scan;

typedef struct {
    fsw_spectrum_candidate candidates[FSW_SPECTRUM_CANDIDATES]; /* best score first */
    float cost[FSW_SPECTRUM_CANDIDATES];
    float unknowns[FSW_SPECTRUM_UNKNOWNS - 2 * FSW_SPECTRUM_FREE_LINES]; /* of the best trial */
    float cutoff;
    uint16_t starts[FSW_SPECTRUM_STARTS]; /* of this candidate's trials, as steps of the scan */
    uint8_t started;
    uint8_t tried; /* candidates that are done with */
    uint8_t best;
} fsw_spectrum_choice;

/* Sums over one pass, beside the normal equations. */
typedef struct {
    uint32_t read, used, pairs;
    int32_t stretch;
    float stretch_sum, stretch_squares;    /* sums over short stretches show correlated residuals */
    float last_x, last_residual, products; /* and so do products of close neighbours */
    float weight, clipped_squares, line_squares;
    float signal, signal_squares;
    int32_t log_sum; /* of the residuals' sizes, in sixteenths of an octave */
} fsw_spectrum_tally;

/* What stays fixed during a pass. */
typedef struct {
    fsw_harmonic_term field[FSW_SPECTRUM_FIELD_TERMS];
    fsw_harmonic_term yearly[FSW_SPECTRUM_YEARLY_TERMS];
    fsw_mag_path path;  /* its epoch is the arc's middle */
    float rotation_rad; /* of the Earth against the node, in half of the arc */
    union {
        int32_t sums[FSW_SPECTRUM_MATRIX_SIZE]; /* the normal equations, while they are summed */
        float matrix[FSW_SPECTRUM_MATRIX_SIZE]; /* and while they are solved */
    } normal;
} fsw_spectrum_pass;

typedef struct {
    float unknowns[FSW_SPECTRUM_UNKNOWNS];
    fsw_spectrum_tally tally;
    float cutoff;          /* a larger residual is a spike */
    float variance, noise; /* of residuals, and of white noise that would do as much harm */
    float coherent;        /* the part of the variance that is not white */
    float misfit;          /* that, and what the free lines add beyond chance */
    uint8_t level;         /* of effort: a trial, a refinement or the final fit */
    uint8_t passes;        /* at that level */
    uint8_t shift;         /* bits dropped from each product in the sums */
    bool lost;             /* the unknowns describe no low orbit */
    bool settled;          /* the last pass changed little */
} fsw_spectrum_fit;

#ifdef __cplusplus
}
#endif

#endif
