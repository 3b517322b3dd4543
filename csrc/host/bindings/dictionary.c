#include "host/bindings/dictionary.h"

#include <stddef.h>

#include "board/kl46z/checkpoint.h"
#include "board/kl46z/mag3110.h"
#include "executive/flight.h"
#include "executive/inbox.h"
#include "executive/wire/board.h"
#include "executive/wire/cage.h"
#include "executive/wire/commands.h"
#include "executive/wire/enumerations.h"
#include "executive/wire/telemetry.h"
#include "link/apid.h"
#include "navigation/field_groups.h"

/* clang-format off */
#define ENTRY(kind_, name_, description_, ...) \
    {.kind = FSW_ENTRY_##kind_, .name = (name_), .description = (description_), __VA_ARGS__},

#define FIELD(name_, type_, unit_, description_, value) \
    ENTRY(FIELD, #name_, description_, .type = #type_, .unit = (unit_))
#define ARGUMENT(name_, type_, unit_, range, description_) \
    ENTRY(FIELD, #name_, description_, .type = #type_, .unit = (unit_), range)
#define ANY .has_range = false
#define RANGE(least_, most_) .has_range = true, .least = (double)(least_), .most = (double)(most_)

#define FLIGHT_PACKET(constant, number_, name_, description_) \
    ENTRY(FLIGHT_PACKET, #name_, description_, .apid = (constant)) constant##_FIELDS(FIELD)
#define BOARD_PACKET(constant, number_, name_, description_) \
    ENTRY(BOARD_PACKET, #name_, description_, .apid = (constant)) constant##_FIELDS(FIELD)
#define GROUP(name_, FIELDS) ENTRY(GROUP, #name_, "", .number = 0) FIELDS(FIELD)

#define COMMAND(apid_, constant, opcode, name_, description_) \
    ENTRY(COMMAND, #name_, description_, .apid = (apid_), .number = (opcode)) \
    constant##_ARGUMENTS(ARGUMENT)
#define FLIGHT_COMMAND(...) COMMAND(FSW_APID_FLIGHT_COMMAND, __VA_ARGS__)
#define CAGE_COMMAND(...) COMMAND(FSW_APID_CAGE_COMMAND, __VA_ARGS__)
#define BOARD_COMMAND(...) COMMAND(FSW_APID_BOARD_COMMAND, __VA_ARGS__)

#define ENUMERATION(name_, ...) ENTRY(ENUMERATION, #name_, "", .number = 0) __VA_ARGS__
#define VALUE(constant, name_, description_) ENTRY(VALUE, #name_, description_, .number = (constant))
#define EVENT(constant, code, name_, description_) VALUE(constant, name_, description_)
#define SOURCE(constant, code, units, name_, description_) \
    ENTRY(VALUE, name_, description_, .number = (constant))

static const fsw_entry ENTRIES[] = {
    FSW_FLIGHT_PACKET_TABLE(FLIGHT_PACKET)
    FSW_BOARD_PACKET_TABLE(BOARD_PACKET)
    FSW_GROUPS(GROUP)
    FSW_COMMAND_TABLE(FLIGHT_COMMAND)
    FSW_CAGE_TABLE(CAGE_COMMAND)
    BOARD_COMMAND_TABLE(BOARD_COMMAND)
    ENUMERATION(fsw_event_code, FSW_EVENT_TABLE(EVENT))
    ENUMERATION(fsw_source, FSW_SOURCE_TABLE(SOURCE))
    FSW_ENUMERATIONS(ENUMERATION, VALUE)
};
/* clang-format on */

const fsw_entry *fsw_dictionary_entry(uint32_t index) {
    return index < sizeof ENTRIES / sizeof ENTRIES[0] ? &ENTRIES[index] : NULL;
}
