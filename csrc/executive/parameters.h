/* Everything that the ground can set. wire/parameter_rows_internal.h is the table. */
#ifndef FSW_EXECUTIVE_PARAMETERS_H
#define FSW_EXECUTIVE_PARAMETERS_H

#include "executive/raw.h"
#include "executive/services.h"
#include "link/receiver_setup.h"
#include "navigation/clock.h"
#include "navigation/formation.h"
#include "navigation/power.h"
#include "orbit/mean_elements.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The user's own commands for the receivers, which the command set_receiver_setup fills. */
typedef struct {
    uint8_t counts[FSW_RECEIVERS];
    uint8_t bytes[FSW_SETUP_BYTES];
} fsw_own_setup;

typedef struct {
    fsw_gps_config gps; /* its orientation follows from the next three */
    float ut1_minus_utc_s;
    float pole_x_arcsec;
    float pole_y_arcsec;
    fsw_fault_gates gates;
#if FSW_WITH_GPS
    fsw_power_config power;
#endif
#if FSW_WITH_ELEMENTS
    fsw_mean_config mean;
#endif
#if FSW_WITH_FORMATION
    fsw_formation_config formation;
    fsw_formation_limits formation_limits;
#endif
    /* A period of 0 turns the thing off. */
    int32_t telemetry_period_s;
    int32_t magnetometer_period_s;
    int32_t elements_period_s;
    int32_t spectrum_period_s;
    int32_t spectrum_method; /* an fsw_spectrum_method */
    int32_t fit_tle;
    int32_t magnetometer_navigation;
    float magnetometer_bias_nT[3]; /* as measured on the ground */
    fsw_clock_config clock;
    int32_t receiver_setup[FSW_RECEIVERS]; /* each an fsw_setup_maker */
    int32_t receiver_baud[FSW_RECEIVERS];  /* 0 is the port's own */
    fsw_own_setup own_setup;
#if FSW_WITH_SERVICES
    int32_t references_period_s;
    int32_t shadow_forecast;
    fsw_station_setting stations[FSW_STATIONS]; /* the command set_station fills these */
#endif
#if FSW_WITH_RAW
    fsw_raw_parameters raw;
#endif
} fsw_parameters;

typedef struct {
    uint16_t id; /* never reused */
    uint16_t offset;
    bool is_integer;
    float least;
    float most;
} fsw_parameter;

void fsw_parameters_init(fsw_parameters *parameters);

/* The table's row number `index`, or NULL beyond its end. */
const fsw_parameter *fsw_parameter_at(uint32_t index);
/* NULL for an id that no row has. */
const fsw_parameter *fsw_parameter_with_id(uint16_t id);

/* FSW_BAD_INPUT for an unknown id, FSW_OUT_OF_RANGE for a bad value; either changes nothing. */
fsw_status fsw_parameter_set(fsw_parameters *parameters, uint16_t id, double value);
double fsw_parameter_get(const fsw_parameters *parameters, const fsw_parameter *parameter);
/* The value as it is stored and summed: a 32-bit integer or an IEEE single. */
uint32_t fsw_parameter_bits(const fsw_parameters *parameters, const fsw_parameter *parameter);

/* The sum of the CRC-32 of the id and the bits of each parameter that differs from its default. So
 * it is the same in builds and releases that have other parameters besides. */
uint32_t fsw_parameters_checksum(const fsw_parameters *parameters);

#ifdef __cplusplus
}
#endif

#endif
