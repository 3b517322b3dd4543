#include "magnetics/igrf.h"

#include "magnetics/igrf/igrf_internal.h"
#include "numerics/elementary.h"

static double new_year_ns(int32_t year) {
    return (double)fsw_days_from_date(year, 1, 1) * 86400e9;
}

static double epoch_ns(int32_t epoch) {
    return new_year_ns(FSW_IGRF_FIRST_YEAR + epoch * IGRF_EPOCH_YEARS);
}

float fsw_igrf_years_beyond(fsw_time_ns time) {
    const double within_ns = fsw_clamp((double)time, epoch_ns(0), epoch_ns(IGRF_EPOCHS - 1));
    return (float)(fsw_abs((double)time - within_ns) * (1.0 / FSW_NS_PER_JULIAN_YEAR));
}

float fsw_igrf_forecast_years(fsw_time_ns time) {
    const double years =
        ((double)time - epoch_ns(IGRF_EPOCHS - 2)) * (1.0 / FSW_NS_PER_JULIAN_YEAR);
    return years > 0.0 ? (float)years : 0.0F;
}

static int32_t tabulated(const fsw_igrf_epoch *epoch, int32_t index) {
    return index < IGRF_LARGE ? epoch->large[index] : epoch->small[index - IGRF_LARGE];
}

static float interpolated(const fsw_igrf_epoch *epoch, int32_t index, float fraction) {
    const int32_t start = tabulated(epoch, index);
    return (float)start + fraction * (float)(tabulated(epoch + 1, index) - start);
}

fsw_status fsw_igrf_terms_at(fsw_time_ns time, int32_t degree, fsw_harmonic_term *terms) {
    const double reach = (double)FSW_IGRF_EXTRAPOLATED_YEARS / IGRF_EPOCH_YEARS;
    int32_t epoch = IGRF_EPOCHS - 2;
    while (epoch > 0 && (double)time < epoch_ns(epoch)) {
        epoch--;
    }
    const double start_ns = epoch_ns(epoch);
    const double exact = ((double)time - start_ns) / (epoch_ns(epoch + 1) - start_ns);
    const float fraction = (float)fsw_clamp(exact, -reach, 1.0 + reach);

    const fsw_igrf_epoch *table = &fsw_igrf_epochs[epoch];
    int32_t index = 0;
    int32_t term = 0;
    terms[term++] = (fsw_harmonic_term){0};
    for (int32_t n = 1; n <= degree && n <= FSW_IGRF_DEGREE; n++) {
        for (int32_t m = 0; m <= n; m++, term++) {
            const float scale = fsw_igrf_scales[term];
            const float cosine = scale * interpolated(table, index++, fraction);
            const float sine = m > 0 ? scale * interpolated(table, index++, fraction) : 0.0F;
            terms[term] = (fsw_harmonic_term)FSW_TERM(cosine, sine, fsw_igrf_recursions[term]);
        }
    }
    if (exact < -reach || exact > 1.0 + reach) {
        return FSW_OUT_OF_RANGE;
    }
    return exact < 0.0 || exact > 1.0 ? FSW_DOUBTFUL : FSW_OK;
}

void fsw_igrf_terms_field(const fsw_harmonic_term *terms, int32_t degree, const float position_m[3],
                          float field_nT[3]) {
    const float per_m = (float)(1.0 / FSW_IGRF_RADIUS_M);
    const float position[3] = {position_m[0] * per_m, position_m[1] * per_m, position_m[2] * per_m};
    fsw_harmonic_gradient(terms, degree < FSW_IGRF_DEGREE ? degree : FSW_IGRF_DEGREE, position,
                          field_nT);
}

fsw_status fsw_igrf_at(fsw_time_ns time, fsw_igrf *model) {
    return fsw_igrf_terms_at(time, FSW_IGRF_DEGREE, model->terms);
}

void fsw_igrf_field(const fsw_igrf *model, int32_t degree, const float position_m[3],
                    float field_nT[3]) {
    fsw_igrf_terms_field(model->terms, degree, position_m, field_nT);
}
