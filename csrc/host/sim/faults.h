/* The faults that a scenario schedules. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    SIM_FAULT_BIAS,          /* vector: added to the position, m */
    SIM_FAULT_VELOCITY_BIAS, /* vector: added to the velocity, m/s */
    SIM_FAULT_FIELD_BIAS,    /* vector: added to the field, nT */
    SIM_FAULT_RAMP,          /* vector: the rate at which the position's error grows, m/s */
    SIM_FAULT_FROZEN,        /* the last healthy output repeats; amount 1: its time tag too */
    SIM_FAULT_SILENCE,
    SIM_FAULT_NO_LOCK,   /* messages go on, marked as holding no fix */
    SIM_FAULT_ZEROS,     /* a position and velocity of zero, marked as valid */
    SIM_FAULT_NOISE,     /* amount: the factor on white noise, reached after vector[0] seconds */
    SIM_FAULT_TIME_JUMP, /* amount: added to the time tag, s */
    SIM_FAULT_CORRUPT,   /* amount: the probability that a byte has a bit flipped */
    SIM_FAULT_FORGET,    /* a receiver starts on its maker's defaults, now and at each power-up */
    SIM_FAULT_BURN       /* vector: radial, along-track and normal acceleration, m/s^2 */
} sim_fault_kind;

typedef enum {
    SIM_DEVICE_GPS1,
    SIM_DEVICE_GPS2,
    SIM_DEVICE_MAGNETOMETER,
    SIM_DEVICE_SPACECRAFT
} sim_device;

typedef struct {
    sim_fault_kind kind;
    sim_device device;
    double start_s;
    double end_s; /* excluded */
    double vector[3];
    double amount;
} sim_fault;

typedef struct {
    const sim_fault *faults; /* borrowed */
    int32_t count;
} sim_fault_list;

/* The sum of the faults that act on one device at one time. */
typedef struct {
    double position_m[3];
    double velocity_mps[3];
    double field_nT[3];
    double thrust_mps2[3];
    double noise_factor;
    double time_jump_s;
    double corruption;
    bool frozen;
    bool time_frozen;
    bool silent;
    bool no_lock;
    bool zeros;
    bool forgets;
} sim_symptoms;

void sim_faults_symptoms(const sim_fault_list *list, sim_device device, double time_s,
                         sim_symptoms *symptoms);

#endif
