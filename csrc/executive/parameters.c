#include "executive/parameters.h"

#include <stddef.h>

#include "numerics/bits_internal.h"
#include "numerics/crc.h"
#include "orbit/gravity.h"

#define IS_INTEGER(member) _Generic(((fsw_parameters *)0)->member, int32_t: true, float: false)
#define NUMBER(id, name, member, least, most, unit, description)                                   \
    {id, offsetof(fsw_parameters, member), IS_INTEGER(member), least, most},
#define CHOICE(id, name, member, last, words, description)                                         \
    NUMBER(id, name, member, 0, last, "", description)

static const fsw_parameter TABLE[] = {
#include "executive/wire/parameter_rows_internal.h"
};

#define ROWS (sizeof TABLE / sizeof TABLE[0])

void fsw_parameters_init(fsw_parameters *parameters) {
    *parameters = (fsw_parameters){
        .gps = {.filter = fsw_filter_defaults(), .receivers = fsw_receiver_defaults()},
        /* The pole wanders within 0.3 arcseconds of here. */
        .pole_x_arcsec = 0.1F,
        .pole_y_arcsec = 0.35F,
        .gates = *fsw_default_gates(),
#if FSW_WITH_GPS
        .power = fsw_power_defaults(),
#endif
#if FSW_WITH_ELEMENTS
        .mean = {.method = FSW_MEAN_DEFAULT, .degree = FSW_MEAN_BOARD_DEGREE},
#endif
#if FSW_WITH_FORMATION
        .formation = fsw_formation_defaults(),
#endif
        .clock = fsw_clock_defaults(),
        .telemetry_period_s = 10,
        .magnetometer_period_s = 20,
        .elements_period_s = 600,
        .spectrum_period_s = 64800,
        .fit_tle = 1,
        .magnetometer_navigation = 1};
#if FSW_WITH_RAW
    const fsw_raw_config filter = fsw_raw_defaults();
    parameters->raw =
        (fsw_raw_parameters){.use = FSW_RAW_USE_FILTER,
                             .update_s = 30,
                             .combination = filter.combination,
                             .gravity_degree = filter.gravity_degree,
                             .antenna_up_m = filter.antenna_up_m,
                             .antenna_sigma_m = filter.antenna_sigma_m,
                             .pole_sigma_arcsec = 0.15F,
                             /* The longest wait for the three subframes, and then one update. */
                             .ephemeris_wait_s = 50};
#endif
}

const fsw_parameter *fsw_parameter_at(uint32_t index) {
    return index < ROWS ? &TABLE[index] : NULL;
}

static fsw_status store(fsw_parameters *parameters, const fsw_parameter *row, double value) {
    void *place = (uint8_t *)parameters + row->offset;
    /* The limits are floats, so the value is compared as one. */
    if (!(value > -1e30 && value < 1e30 && (float)value >= row->least &&
          (float)value <= row->most)) {
        return FSW_OUT_OF_RANGE;
    }
    if (!row->is_integer) {
        *(float *)place = (float)value;
        return FSW_OK;
    }
    const int32_t whole = (int32_t)value;
    const bool is_j1 = place == &parameters->gps.filter.zonal_degree && whole == 1;
    const bool is_odd_baud =
        (place == &parameters->receiver_baud[0] || place == &parameters->receiver_baud[1]) &&
        whole != 0 && !fsw_setup_knows_baud((uint32_t)whole);
    if ((double)whole != value || is_j1 || is_odd_baud) {
        return FSW_OUT_OF_RANGE;
    }
    *(int32_t *)place = whole;
    return FSW_OK;
}

const fsw_parameter *fsw_parameter_with_id(uint16_t id) {
    for (uint32_t index = 0; index < ROWS; index++) {
        if (TABLE[index].id == id) {
            return &TABLE[index];
        }
    }
    return NULL;
}

fsw_status fsw_parameter_set(fsw_parameters *parameters, uint16_t id, double value) {
    const fsw_parameter *row = fsw_parameter_with_id(id);
    return row != NULL ? store(parameters, row, value) : FSW_BAD_INPUT;
}

uint32_t fsw_parameter_bits(const fsw_parameters *parameters, const fsw_parameter *parameter) {
    const void *place = (const uint8_t *)parameters + parameter->offset;
    return parameter->is_integer ? *(const uint32_t *)place : fsw_float_bits(*(const float *)place);
}

uint32_t fsw_parameters_checksum(const fsw_parameters *parameters) {
    fsw_parameters defaults;
    fsw_parameters_init(&defaults);
    uint32_t sum = 0;
    for (const fsw_parameter *row = TABLE; row < TABLE + ROWS; row++) {
        const uint32_t bits = fsw_parameter_bits(parameters, row);
        if (bits != fsw_parameter_bits(&defaults, row)) {
            uint8_t bytes[6];
            fsw_writer writer = {.bytes = bytes, .capacity = sizeof bytes};
            fsw_put_integer(&writer, (uint64_t)row->id << 32U | bits, sizeof bytes);
            sum += ~fsw_crc32(UINT32_MAX, bytes, sizeof bytes);
        }
    }
    return sum;
}

double fsw_parameter_get(const fsw_parameters *parameters, const fsw_parameter *parameter) {
    const void *place = (const uint8_t *)parameters + parameter->offset;
    return parameter->is_integer ? (double)*(const int32_t *)place : (double)*(const float *)place;
}
