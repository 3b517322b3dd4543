/* Turns the rows of the packet tables into code. docs/packets.md says how to add a row.
 *
 *   ROW(name, type, unit, description, value)    a field of a telemetry packet
 *   ROW(name, type, unit, range, description)    an argument of a command
 *
 * type:   u8 u16 u32 i16 i64 f32 f64
 *         enum8(E), flags8(E)   a byte whose values, or bits, executive/wire/enumerations.h names
 *         group(G)              the fields that fsw_put_G writes and fsw_get_G reads
 *         bytes                 all that is left of a command, as an fsw_reader
 * range:  ANY, or RANGE(least, most)
 *
 * A row becomes a direct call. Only host/bindings/dictionary.c keeps the text, so it takes no
 * flash. A new type needs a line in each of the three lists below, and one in fsw/wire.py. */
#ifndef FSW_LINK_FIELDS_INTERNAL_H
#define FSW_LINK_FIELDS_INTERNAL_H

#include "link/packet.h"

#define FSW_PUT_u8(out, value) fsw_put_integer(out, (uint64_t)(value), 1)
#define FSW_PUT_u16(out, value) fsw_put_integer(out, (uint64_t)(value), 2)
#define FSW_PUT_u32(out, value) fsw_put_integer(out, (uint64_t)(value), 4)
#define FSW_PUT_i16 FSW_PUT_u16
#define FSW_PUT_i64(out, value) fsw_put_integer(out, (uint64_t)(value), 8)
#define FSW_PUT_f32(out, value) fsw_put_float(out, (float)(value))
#define FSW_PUT_f64(out, value) fsw_put_double(out, (double)(value))
#define FSW_PUT_enum8(enumeration) FSW_PUT_u8
#define FSW_PUT_flags8(enumeration) FSW_PUT_u8
#define FSW_PUT_group(name) fsw_put_##name

#define FSW_GET_u8(in, place) (*(place) = (uint8_t)fsw_get_integer(in, 1))
#define FSW_GET_u16(in, place) (*(place) = (uint16_t)fsw_get_integer(in, 2))
#define FSW_GET_u32(in, place) (*(place) = (uint32_t)fsw_get_integer(in, 4))
#define FSW_GET_i16(in, place) (*(place) = (int16_t)fsw_get_integer(in, 2))
#define FSW_GET_i64(in, place) (*(place) = (int64_t)fsw_get_integer(in, 8))
#define FSW_GET_f32(in, place) (*(place) = fsw_get_float(in))
#define FSW_GET_f64(in, place) (*(place) = fsw_get_double(in))
#define FSW_GET_enum8(enumeration) FSW_GET_u8
#define FSW_GET_flags8(enumeration) FSW_GET_u8
#define FSW_GET_group(name) fsw_get_##name
#define FSW_GET_bytes(in, place) (*(place) = *(in), (in)->remaining = 0)

#define FSW_TYPE_u8 uint8_t
#define FSW_TYPE_u16 uint16_t
#define FSW_TYPE_u32 uint32_t
#define FSW_TYPE_i16 int16_t
#define FSW_TYPE_i64 int64_t
#define FSW_TYPE_f32 float
#define FSW_TYPE_f64 double
#define FSW_TYPE_enum8(enumeration) uint8_t
#define FSW_TYPE_flags8(enumeration) uint8_t
#define FSW_TYPE_group(name) fsw_##name
#define FSW_TYPE_bytes fsw_reader

/* Telemetry. */

#define FSW_PUT_ROW(name, type, unit, description, value) FSW_PUT_##type(fields_out, value);
#define FSW_GET_ROW(name, type, unit, description, value) FSW_GET_##type(fields_in, &(value));

/* Writes each row's value, which may use any variable in the caller's scope. */
#define FSW_PUT_FIELDS(writer, FIELDS)                                                             \
    do {                                                                                           \
        fsw_writer *const fields_out = (writer);                                                   \
        FIELDS(FSW_PUT_ROW)                                                                        \
    } while (0)

/* The reverse, for rows whose values can be assigned to. */
#define FSW_GET_FIELDS(reader, FIELDS)                                                             \
    do {                                                                                           \
        fsw_reader *const fields_in = (reader);                                                    \
        FIELDS(FSW_GET_ROW)                                                                        \
    } while (0)

/* A whole packet, for a sender that keeps its own sequence count. It is dropped if it finds no
 * room. The flight program's tasks use FSW_SEND. */
#define FSW_WRITE_PACKET(writer, apid, sequence, time)                                             \
    do {                                                                                           \
        fsw_begin_telemetry(writer, apid, sequence, time);                                         \
        FSW_PUT_FIELDS(writer, apid##_FIELDS);                                                     \
        (void)fsw_end_packet(writer);                                                              \
    } while (0)

/* Commands. */

static inline bool fsw_integer_within(int64_t value, int64_t least, int64_t most) {
    return value >= least && value <= most;
}

static inline bool fsw_real_within(double value, double least, double most) {
    return value >= least && value <= most;
}

/* clang-format off */
#define FSW_WITHIN(value, least, most) _Generic((value), \
    float: fsw_real_within((double)(value), (double)(least), (double)(most)), \
    double: fsw_real_within((double)(value), (double)(least), (double)(most)), \
    default: fsw_integer_within((int64_t)(value), (int64_t)(least), (int64_t)(most)))
/* clang-format on */
#define FSW_UNLIMITED(value, least, most) true

/* A range column becomes a test and its two limits; FSW_CHECK then applies that to a value. */
#define FSW_TEST_ANY FSW_UNLIMITED, 0, 0
#define FSW_TEST_RANGE(least, most) FSW_WITHIN, least, most
#define FSW_APPLY(value, test, least, most) test(value, least, most)
#define FSW_CHECK(value, ...) FSW_APPLY(value, __VA_ARGS__)

#define FSW_DECLARE_ARGUMENT(name, type, unit, range, description) FSW_TYPE_##type name;
#define FSW_READ_ARGUMENT(name, type, unit, range, description)                                    \
    FSW_GET_##type(payload, &arguments->name);                                                     \
    in_range = in_range && FSW_CHECK(arguments->name, FSW_TEST_##range);

/* A file that expands a table need not call every reader. */
#ifdef __GNUC__
#define FSW_MAYBE_UNUSED __attribute__((unused))
#else
#define FSW_MAYBE_UNUSED
#endif

/* For a row of a table of commands, defines the struct fsw_<name>_arguments, with a member for each
 * argument, and fsw_read_<name>, which fills it from the payload after the opcode. That returns
 * FSW_BAD_INPUT for a wrong length, and FSW_OUT_OF_RANGE for a value outside its range. */
#define FSW_DEFINE_READER(constant, opcode, name, description)                                     \
    typedef struct {                                                                               \
        constant##_ARGUMENTS(FSW_DECLARE_ARGUMENT) char never_empty;                               \
    } fsw_##name##_arguments;                                                                      \
    FSW_MAYBE_UNUSED static inline fsw_status fsw_read_##name(fsw_reader *payload,                 \
                                                              fsw_##name##_arguments *arguments) { \
        bool in_range = true;                                                                      \
        arguments->never_empty = 0;                                                                \
        constant##_ARGUMENTS(FSW_READ_ARGUMENT);                                                   \
        if (!fsw_reader_finished(payload)) {                                                       \
            return FSW_BAD_INPUT;                                                                  \
        }                                                                                          \
        return in_range ? FSW_OK : FSW_OUT_OF_RANGE;                                               \
    }

#endif
