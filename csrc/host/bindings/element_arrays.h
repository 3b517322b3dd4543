/* Element conversions over arrays, with the nominal Earth orientation of each row. */
#ifndef FSW_HOST_BINDINGS_ELEMENT_ARRAYS_H
#define FSW_HOST_BINDINGS_ELEMENT_ARRAYS_H

#include "orbit/mean_elements.h"

/* An fsw_ustinov as Python shows it. */
typedef struct {
    double a_m;
    double h;
    double l;
    double i_deg;
    double raan_deg;
    double lambda_deg;
} fsw_element_row;

/* With no `config` the elements are osculating. Each row gets its own fsw_status. */
void fsw_elements_from_states(const fsw_mean_config *config, const fsw_time_ns *times,
                              const fsw_state *teme, int64_t count, fsw_element_row *elements,
                              int8_t *statuses);
void fsw_elements_to_states(const fsw_mean_config *config, const fsw_time_ns *times,
                            const fsw_element_row *elements, int64_t count, fsw_state *teme,
                            int8_t *statuses);

/* Six values a row, as in orbit/relative_elements.h. */
void fsw_relative_rows(const fsw_element_row *chief, const fsw_element_row *deputy, int64_t count,
                       double *relative_m);

#endif
