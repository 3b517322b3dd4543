/* The widest cells fit the room that the header promises. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/bindings/table_text.h"

/* The text gets exactly its promised room, so that the sanitizer sees any overrun. */
static int formats_as(const void *cell, int32_t kind, int32_t size, const char *expected) {
    const fsw_table_column column = {cell, kind, size, {'Z', ','}};
    char *text = malloc(kind == FSW_TABLE_TEXT ? (size_t)size + 2U : FSW_TABLE_NUMBER_WIDTH);
    if (text == NULL) {
        return 0;
    }
    const size_t length = (size_t)fsw_table_format(&column, 1, 1, text);
    const int matches =
        expected == NULL || (length == strlen(expected) && memcmp(text, expected, length) == 0);
    free(text);
    return matches;
}

int main(void) {
    const double extremes[] = {-DBL_MAX, DBL_MIN, -999999999999999872.0, -INFINITY, NAN, -0.0};
    int passed = 1;
    for (int32_t decimals = 0; decimals <= FSW_TABLE_MAX_DECIMALS; decimals++) {
        for (size_t i = 0; i < sizeof extremes / sizeof extremes[0]; i++) {
            passed &= formats_as(&extremes[i], FSW_TABLE_NUMBER, decimals, NULL);
        }
    }
    const double carried = -9.9996;
    const int64_t in_leap_second_ns = INT64_C(86400000000001);
    passed &= formats_as(&carried, FSW_TABLE_NUMBER, 3, "-10.000Z,");
    passed &= formats_as(&in_leap_second_ns, FSW_TABLE_TIME_OF_DAY, 0, "23:59:60.000000001Z,");
    passed &= formats_as("gps1 and more", FSW_TABLE_TEXT, 4, "gps1Z,");
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
