/* What to send to a receiver so that it gives fixes, even after it has lost its settings.
 *
 * The commands go out after each power-up until the receiver is heard, once more then, and every
 * ten minutes. A receiver that stays silent may have gone back to its maker's baud rate, so it is
 * also told, at that rate, to change to ours. Nothing is saved in the receiver's flash. */
#ifndef FSW_LINK_RECEIVER_SETUP_H
#define FSW_LINK_RECEIVER_SETUP_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_SETUP_NONE,
    FSW_SETUP_NOVATEL,
    FSW_SETUP_SKYTRAQ,
    FSW_SETUP_UBLOX
} fsw_setup_maker;

enum { FSW_SETUP_BYTES = 96 };

/* One second of the line to a receiver: set the UART to `baud`, in both directions, and then send
 * the bytes. They take at most 0.2 s. */
typedef struct {
    uint32_t baud;
    uint8_t count; /* 0 in most seconds */
    uint8_t bytes[FSW_SETUP_BYTES];
} fsw_setup_message;

typedef struct {
    fsw_setup_maker maker;
    uint32_t baud;
    const uint8_t *own_bytes; /* the user's own commands, sent a second after the maker's */
    uint32_t own_count;       /* up to FSW_SETUP_BYTES */
    uint8_t raw_period_s;     /* of the raw observations; 0 asks for none, and for no ephemerides */
} fsw_setup_config;

/* All zeros is a receiver that is off. The fields are private. */
typedef struct {
    uint16_t second;
    uint8_t patience_s; /* left before a silence starts the search again; 0 while searching */
} fsw_setup;

/* Call once a second. `heard` is whether the parser gave a fix, valid or not, in the last one. */
void fsw_setup_tick(fsw_setup *setup, bool powered, bool heard);

/* What to do until the next tick. */
void fsw_setup_message_of(const fsw_setup *setup, const fsw_setup_config *config,
                          fsw_setup_message *message);

/* Whether it is 4800, 9600, 19200, 38400, 57600 or 115200. */
bool fsw_setup_knows_baud(uint32_t baud);

#ifdef __cplusplus
}
#endif

#endif
