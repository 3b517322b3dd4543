#include "host/bindings/parameter_text.h"

#include <stddef.h>

#define NUMBER(id, name, member, least, most, unit, description) {#name, unit, "", description},
#define CHOICE(id, name, member, last, words, description) {#name, "", words, description},

static const fsw_parameter_text TEXTS[] = {
#include "executive/wire/parameter_rows_internal.h"
};

const fsw_parameter_text *fsw_parameter_text_at(uint32_t index) {
    return index < sizeof TEXTS / sizeof TEXTS[0] ? &TEXTS[index] : NULL;
}
