/* What the program remembers of its commands. */
#ifndef FSW_EXECUTIVE_TASKS_REPLIES_H
#define FSW_EXECUTIVE_TASKS_REPLIES_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Sent in acknowledgements: never renumber. */
typedef enum {
    FSW_OUTCOME_OBEYED,
    FSW_OUTCOME_REPEATED,
    FSW_OUTCOME_BAD_INPUT,
    FSW_OUTCOME_OUT_OF_RANGE,
    FSW_OUTCOME_NO_ROOM,
    FSW_OUTCOME_UNUSABLE
} fsw_command_outcome;

/* A tick takes up to 25 commands, and may lack the room to answer them all. */
enum { FSW_MOST_ACKNOWLEDGEMENTS = 32, FSW_RECENT_BURNS = 8 };

typedef struct {
    uint16_t sequence;
    uint8_t opcode;
    uint8_t outcome; /* an fsw_command_outcome */
} fsw_acknowledgement;

typedef struct {
    fsw_acknowledgement waiting[FSW_MOST_ACKNOWLEDGEMENTS];
    uint8_t first;
    uint8_t count;
    uint16_t next_parameter; /* to read back, counted from 1; 0 is none */
} fsw_replies;

typedef struct {
    uint32_t marks[FSW_RECENT_BURNS]; /* each announcement's sequence count and CRC, newest first */
    uint32_t newest_s;                /* GPS seconds */
} fsw_recent_burns;

#ifdef __cplusplus
}
#endif

#endif
