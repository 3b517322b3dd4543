/* The Earth's main magnetic field: IGRF-14, finite at the poles. Vectors are in ITRF. */
#ifndef FSW_MAGNETICS_IGRF_H
#define FSW_MAGNETICS_IGRF_H

#include "numerics/harmonics.h"
#include "numerics/status.h"
#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_IGRF_DEGREE 13
#define FSW_IGRF_TERMS 105
#define FSW_IGRF_FIRST_YEAR 1975
#define FSW_IGRF_LAST_YEAR 2030
#define FSW_IGRF_EXTRAPOLATED_YEARS 10
#define FSW_IGRF_RADIUS_M 6371200.0

/* The model at one date. The field changes by less than 1 nT a day. */
typedef struct {
    fsw_harmonic_term terms[FSW_IGRF_TERMS];
} fsw_igrf;

/* How far `time` lies outside the model's range; 0 within it. */
float fsw_igrf_years_beyond(fsw_time_ns time);

/* How long after the model's last measured epoch `time` is; 0 before it. From then on the secular
 * variation is a forecast, whose error grows by about 5 nT a year in low orbit. */
float fsw_igrf_forecast_years(fsw_time_ns time);

/* Outside the range the nearest secular variation is continued: FSW_DOUBTFUL. After ten years of
 * that the model is held as it stands: FSW_OUT_OF_RANGE. It is filled in either case. */
fsw_status fsw_igrf_at(fsw_time_ns time, fsw_igrf *model);

/* The field of the terms up to `degree`, at most FSW_IGRF_DEGREE. */
void fsw_igrf_field(const fsw_igrf *model, int32_t degree, const float position_m[3],
                    float field_nT[3]);

/* The same two for a small stack: only the (degree + 1) (degree + 2) / 2 terms up to `degree`. */
fsw_status fsw_igrf_terms_at(fsw_time_ns time, int32_t degree, fsw_harmonic_term *terms);
void fsw_igrf_terms_field(const fsw_harmonic_term *terms, int32_t degree, const float position_m[3],
                          float field_nT[3]);

#ifdef __cplusplus
}
#endif

#endif
