/* The packet tables as data, with the text that the board does not carry. fsw/wire.py reads it. */
#ifndef FSW_HOST_BINDINGS_DICTIONARY_H
#define FSW_HOST_BINDINGS_DICTIONARY_H

#include <stdbool.h>
#include <stdint.h>

/* Fields and values belong to the last entry of another kind before them. */
typedef enum {
    FSW_ENTRY_FLIGHT_PACKET,
    FSW_ENTRY_BOARD_PACKET,
    FSW_ENTRY_COMMAND,
    FSW_ENTRY_GROUP,
    FSW_ENTRY_ENUMERATION,
    FSW_ENTRY_FIELD,
    FSW_ENTRY_VALUE
} fsw_entry_kind;

/* What does not apply to its kind is zero. */
typedef struct {
    fsw_entry_kind kind;
    const char *name;
    const char *description;
    int32_t apid;
    int32_t number; /* an opcode, or an enumeration's value */
    const char *type;
    const char *unit;
    bool has_range;
    double least;
    double most;
} fsw_entry;

/* NULL beyond the last. */
const fsw_entry *fsw_dictionary_entry(uint32_t index);

#endif
