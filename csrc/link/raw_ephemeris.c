#include "link/raw_ephemeris.h"

#include "link/observations.h"
#include "numerics/elementary.h"

/* IS-GPS-200 fixes this value of pi for its semicircles. */
#define SEMICIRCLE_RAD 3.1415926535898
#define RATE_RADPS (SEMICIRCLE_RAD * 0x1p-43)
/* The valid ranges of its table 20-III. */
#define SMALLEST_SQRT_A (2530U << 19)
#define LARGEST_E 257698038U /* 0.03 */
enum { TIME_STEP_S = 16, TIME_STEPS_PER_WEEK = 37800 };

bool fsw_ephemeris_is_in_range(const fsw_ephemeris *ephemeris) {
    return ephemeris->prn >= 1 && ephemeris->prn <= FSW_GPS_SATELLITES &&
           ephemeris->toe < TIME_STEPS_PER_WEEK && ephemeris->toc < TIME_STEPS_PER_WEEK &&
           ephemeris->sqrt_a >= SMALLEST_SQRT_A && ephemeris->e <= LARGEST_E;
}

/* Each of these clears `fits` if the value has no place in its field. */

static int64_t count_within(double counts, double low, double high, bool *fits) {
    const double nearest = fsw_floor(counts + 0.5);
    if (!(nearest >= low && nearest <= high)) {
        *fits = false;
        return 0;
    }
    return (int64_t)nearest;
}

static int32_t signed_count(double value, double unit, uint32_t bits, bool *fits) {
    const double limit = (double)(UINT32_C(1) << (bits - 1));
    return (int32_t)count_within(value / unit, -limit, limit - 1.0, fits);
}

static int16_t short_count(double value, double unit, bool *fits) {
    return (int16_t)signed_count(value, unit, 16, fits);
}

/* Some writers give angles from 0 to 2 pi. */
static int32_t angle_count(double angle_rad, bool *fits) {
    const double counts = angle_rad / (SEMICIRCLE_RAD * 0x1p-31);
    return (int32_t)(uint32_t)count_within(counts, -0x1p32, 0x1p32, fits);
}

/* Rounding a time, or a satellite's number, would give another orbit. */
static uint16_t whole_count(double counts, uint16_t largest, bool *fits) {
    const uint16_t count = (uint16_t)count_within(counts, 0.0, largest, fits);
    *fits = *fits && fsw_abs(counts - count) < 1e-6;
    return count;
}

/* Section 20.3.3.3.1.3. Index 15 says that the satellite predicts no accuracy. */
static uint8_t ura_index(double ura_m) {
    static const uint16_t LARGEST_CM[] = {240, 340, 485, 685, 965, 1365};
    uint8_t index = 0;
    for (; index < 15; index++) {
        const uint32_t largest_cm = index < 6 ? LARGEST_CM[index] : 2400U << (index - 6);
        if (ura_m >= 0.0 && ura_m * 100.0 <= largest_cm + 0.5) {
            break;
        }
    }
    return index;
}

fsw_status fsw_ephemeris_from_values(const fsw_ephemeris_values *values, fsw_ephemeris *ephemeris) {
    bool fits = true;
    ephemeris->m0 = angle_count(values->m0_rad, &fits);
    ephemeris->omega0 = angle_count(values->omega0_rad, &fits);
    ephemeris->i0 = angle_count(values->i0_rad, &fits);
    ephemeris->omega = angle_count(values->omega_rad, &fits);
    ephemeris->e = (uint32_t)count_within(values->e * 0x1p33, 0.0, UINT32_MAX, &fits);
    ephemeris->sqrt_a = (uint32_t)count_within(values->sqrt_a * 0x1p19, 0.0, UINT32_MAX, &fits);
    ephemeris->omega_dot = signed_count(values->omega_dot_radps, RATE_RADPS, 24, &fits);
    ephemeris->delta_n = short_count(values->delta_n_radps, RATE_RADPS, &fits);
    ephemeris->i_dot = (int16_t)signed_count(values->i_dot_radps, RATE_RADPS, 14, &fits);
    ephemeris->cuc = short_count(values->cuc_rad, 0x1p-29, &fits);
    ephemeris->cus = short_count(values->cus_rad, 0x1p-29, &fits);
    ephemeris->cic = short_count(values->cic_rad, 0x1p-29, &fits);
    ephemeris->cis = short_count(values->cis_rad, 0x1p-29, &fits);
    ephemeris->crc = short_count(values->crc_m, 0x1p-5, &fits);
    ephemeris->crs = short_count(values->crs_m, 0x1p-5, &fits);
    ephemeris->af0 = signed_count(values->af0_s, 0x1p-31, 22, &fits);
    ephemeris->af1 = short_count(values->af1_sps, 0x1p-43, &fits);
    ephemeris->af2 = (int8_t)signed_count(values->af2_sps2, 0x1p-55, 8, &fits);
    ephemeris->tgd = (int8_t)signed_count(values->tgd_s, 0x1p-31, 8, &fits);
    ephemeris->toe = whole_count(values->toe_s / TIME_STEP_S, UINT16_MAX, &fits);
    ephemeris->toc = whole_count(values->toc_s / TIME_STEP_S, UINT16_MAX, &fits);
    ephemeris->week = whole_count(values->week, UINT16_MAX, &fits) % 1024U;
    ephemeris->iode = (uint8_t)whole_count(values->iode, UINT8_MAX, &fits);
    ephemeris->health = (uint8_t)whole_count(values->health, UINT8_MAX, &fits);
    ephemeris->prn = (uint8_t)whole_count(values->prn, UINT8_MAX, &fits);
    ephemeris->ura_index = ura_index(values->ura_m);
    ephemeris->long_fit = values->fit_h > 4.0 ? 1 : 0;
    if (!fits || !fsw_ephemeris_is_in_range(ephemeris)) {
        *ephemeris = (fsw_ephemeris){.prn = 0};
        return FSW_OUT_OF_RANGE;
    }
    return FSW_OK;
}
