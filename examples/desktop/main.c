/* Reads a recording from standard input, one sample a line, and prints its reading. */
#include <inttypes.h>
#include <stdio.h>

#include "tinyglu.h"

_Static_assert(TINYGLU_CHANNELS == 1, "this program reads one number for each sample");

static tinyglu_state state;

int main(void)
{
    if (tinyglu_self_test(&state) != 0) {
        fputs("The self-test failed.\n", stderr);
        return 2;
    }

    tinyglu_begin(&state);
    long count = 0;
    for (int32_t sample; scanf("%" SCNd32, &sample) == 1; count++) {
        tinyglu_add(&state, &sample, 1);
    }
    if (!feof(stdin)) {
        fprintf(stderr, "After %ld samples comes something that is no whole number.\n", count);
        return 2;
    }

    const tinyglu_result result = tinyglu_end(&state);
    if (result.status != TINYGLU_OK) {
        printf("No reading: %s\n", tinyglu_status_text(result.status));
        return 1;
    }
    printf("%.1f %s at %.1f bpm (%s)\n", result.value_tenths / 10.0, TINYGLU_UNIT,
           result.heart_rate_tenths_bpm / 10.0, TINYGLU_VERDICT);
    return 0;
}
