/* The parts of a spectrum job. Callers allocate them and need not read them.
 * Field strengths are fractions of the arc's mean; x is time, from -1 to 1 over the arc. */
#ifndef FSW_MAGNETICS_SPECTRUM_WORKSPACE_H
#define FSW_MAGNETICS_SPECTRUM_WORKSPACE_H

#include <stdbool.h>
#include <stdint.h>

#define FSW_SPECTRUM_LINES 56
#define FSW_SPECTRUM_UNKNOWNS 9
#define FSW_SPECTRUM_MATRIX_SIZE 903 /* a triangle of 42 rows */
#define FSW_SPECTRUM_CANDIDATES 4
#define FSW_SPECTRUM_FFT_SIZE 256
#define FSW_SPECTRUM_BINS 896
#define FSW_SPECTRUM_LINE_UNITS 16384 /* of a line's amplitude, in the mean */

typedef struct {
    uint8_t stage;
    uint32_t step;   /* within the stage */
    uint32_t stride; /* a pass reads one sample in this many */
} fsw_spectrum_cursor;

typedef struct {
    uint32_t samples;
    float centre_s;
    float per_half_span_s; /* turns time into x */
    float mean_nT;
    float bias_nT[3];   /* taken off every sample */
    float sphere_nT[3]; /* the bias to try if there are no lines without one */
    bool has_axes;
    uint8_t raw_outcome; /* why the samples failed as they were, once they have */
} fsw_spectrum_arc;

/* Sums over the samples. The vectors are taken from the first sample's, to keep their precision. */
typedef struct {
    float first_s, last_s;
    float magnitude, magnitude_square;
    float origin[3];
    float moments[3][4]; /* of (x, y, z, square length) */
    float totals[4];
} fsw_spectrum_survey;

typedef struct {
    float turns; /* orbits in half of the arc */
    int32_t score;
    uint8_t tilt; /* inclination in tens of degrees */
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

typedef struct {
    fsw_spectrum_candidate candidates[FSW_SPECTRUM_CANDIDATES]; /* best score first */
    float cost[FSW_SPECTRUM_CANDIDATES];
    uint8_t tried;
    uint8_t best;
    bool clear;   /* one of them has matched well */
    bool settled; /* the best candidate is having its final fit */
} fsw_spectrum_choice;

typedef struct {
    int8_t k, m;  /* its frequency is k orbit_hz + m rotation_hz */
    uint8_t kind; /* its row in the table of lines */
    int8_t
        exponent; /* sixteenths; how much faster than a dipole's field it falls with the radius */
    int16_t cosine, sine;
} fsw_spectrum_line;

/* Sums over one pass, beside the normal equations. */
typedef struct {
    uint32_t used;
    int32_t
        stretch; /* residuals are also summed over short stretches, to measure their correlation */
    float stretch_sum, stretch_squares;
    float weight, squares;
} fsw_spectrum_tally;

typedef struct {
    fsw_spectrum_line lines[FSW_SPECTRUM_LINES]; /* strongest first */
    float unknowns[FSW_SPECTRUM_UNKNOWNS];
    fsw_spectrum_tally tally;
    float rotation_turns, perigee_turns; /* in half of the arc */
    float cutoff;                        /* a larger residual is a spike */
    float variance, noise; /* of residuals, and of white noise that would do as much harm */
    float gain;            /* by what factor this pass lowered the variance */
    float node_rad;        /* its turn in half of the arc, for each unit of cos i */
    float expected_cos, expected_cos_sigma;
    float discord; /* between that inclination and the data's, in sigmas squared */
    float cos_sigma, eccentricity_sigma;
    float turns_sigma, turns_per_cos; /* for a fixed inclination, and the change with it */
    uint8_t tilt, group, lines_in_use;
    uint8_t passes, rounds; /* of the trial, and of the final fit */
    uint8_t shift;          /* bits dropped from each product in the sums */
} fsw_spectrum_fit;

#endif
