/* The filter's calls for a receiver whose vertical error is larger than its horizontal one. Callers
 * fill an fsw_fix_noise field by field, so that struct cannot grow. */
#ifndef FSW_NAVIGATION_FILTER_ERRORS_H
#define FSW_NAVIGATION_FILTER_ERRORS_H

#include "navigation/filter.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    float white_m2;
    float shared_m2;
    float velocity_m2ps2;
    float vertical_m2; /* what the shared error has in addition on the vertical */
} fsw_fix_errors;

/* The whole position error of a fix, as the root mean square over its three axes. */
float fsw_fix_sigma_m(const fsw_fix_errors *noise);

/* Each is like its namesake in filter.h. */
void fsw_filter_start_with(fsw_filter *filter, const fsw_filter_config *config,
                           const fsw_earth_orientation *orientation, const fsw_fix *fix,
                           const fsw_fix_errors *noise);
fsw_status fsw_filter_start_from_positions_with(fsw_filter *filter, const fsw_filter_config *config,
                                                const fsw_earth_orientation *orientation,
                                                const fsw_fix *earlier, const fsw_fix *later,
                                                const fsw_fix_errors *noise);
fsw_misfit fsw_filter_test_with(const fsw_filter *filter, const fsw_fix *fix,
                                const fsw_fix_errors *noise, bool same_receiver);
fsw_misfit fsw_filter_update_with(fsw_filter *filter, const fsw_fix *fix,
                                  const fsw_fix_errors *noise, bool same_receiver, float gate);

/* The size of the shared error if that is far beyond what the receiver usually shows, and else 0.
 * It takes up any slow drift between the fixes and the orbit, so that no innovation shows one. */
float fsw_filter_drift_m(const fsw_filter *filter);

#ifdef __cplusplus
}
#endif

#endif
