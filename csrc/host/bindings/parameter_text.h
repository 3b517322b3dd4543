/* The text columns of the parameter table, which the board does not carry. */
#ifndef FSW_HOST_BINDINGS_PARAMETER_TEXT_H
#define FSW_HOST_BINDINGS_PARAMETER_TEXT_H

#include <stdint.h>

typedef struct {
    const char *name;
    const char *unit;
    const char *choices; /* separated by spaces; empty for a number */
    const char *description;
} fsw_parameter_text;

/* The text of fsw_parameter_at(index), or NULL beyond the table's end. */
const fsw_parameter_text *fsw_parameter_text_at(uint32_t index);

#endif
