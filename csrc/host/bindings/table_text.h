/* Columns of numbers as rows of text, for the files that Python writes. */
#ifndef FSW_HOST_BINDINGS_TABLE_TEXT_H
#define FSW_HOST_BINDINGS_TABLE_TEXT_H

#include <stdint.h>

/* The most characters that a number or a time of day takes, with its ending. */
#define FSW_TABLE_NUMBER_WIDTH 32
#define FSW_TABLE_MAX_DECIMALS 15

typedef enum {
    FSW_TABLE_NUMBER,      /* double, with `size` decimals */
    FSW_TABLE_TIME_OF_DAY, /* int64 ns, as hh:mm:ss and 3, 6 or 9 decimals; 23:59:60 is possible */
    FSW_TABLE_TEXT         /* `size` bytes, padded with zeros */
} fsw_table_cell_kind;

typedef struct {
    const void *cells; /* contiguous, one for each row */
    int32_t kind;
    int32_t size;
    char ending[2]; /* written after each cell, up to the first zero */
} fsw_table_column;

/* Returns the number of characters written. For each cell, `text` must have room for
 * FSW_TABLE_NUMBER_WIDTH characters, or for `size` + 2 if the cell is text. */
int64_t fsw_table_format(const fsw_table_column *columns, int32_t column_count, int64_t row_count,
                         char *text);

#endif
