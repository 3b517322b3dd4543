#include "host/bindings/names.h"

#include <stddef.h>

#include "host/sim/receiver_encoder.h"
#include "link/receiver_parser.h"
#include "navigation/solution.h"

#define SOURCE_NAME(constant, code, units, name, description) name,
#define SOURCE_DESCRIPTION(constant, code, units, name, description) description,
#define PROTOCOL_NAME(constant, code, built, last_byte, is_utc, awaited, name, messages) name,
#define PROTOCOL_MESSAGES(constant, code, built, last_byte, is_utc, awaited, name, messages)       \
    messages,
#define FORMAT_NAME(constant, name, ...) name,

const char *fsw_source_name(uint32_t row) {
    static const char *const texts[] = {FSW_SOURCE_TABLE(SOURCE_NAME)};
    return row < sizeof texts / sizeof texts[0] ? texts[row] : NULL;
}

const char *fsw_source_description(uint32_t row) {
    static const char *const texts[] = {FSW_SOURCE_TABLE(SOURCE_DESCRIPTION)};
    return row < sizeof texts / sizeof texts[0] ? texts[row] : NULL;
}

const char *fsw_protocol_name(uint32_t row) {
    static const char *const texts[] = {FSW_PROTOCOL_TABLE(PROTOCOL_NAME)};
    return row < sizeof texts / sizeof texts[0] ? texts[row] : NULL;
}

const char *fsw_protocol_messages(uint32_t row) {
    static const char *const texts[] = {FSW_PROTOCOL_TABLE(PROTOCOL_MESSAGES)};
    return row < sizeof texts / sizeof texts[0] ? texts[row] : NULL;
}

const char *sim_receiver_format_name(uint32_t row) {
    static const char *const texts[] = {SIM_RECEIVER_TABLE(FORMAT_NAME)};
    return row < sizeof texts / sizeof texts[0] ? texts[row] : NULL;
}
