/* Uses every name of a library's header, as a program of a user's might. */
#include <stdio.h>

#include "lone.h"
#include "tinyglu.h"

static tinyglu_state state;
static lone_state network;

int main(void)
{
    const int statuses[] = {
        TINYGLU_OK,       TINYGLU_TOO_SHORT,     TINYGLU_FLAT,         TINYGLU_CLIPPED,
        TINYGLU_NOISY,    TINYGLU_IMPLAUSIBLE,   TINYGLU_UNFAMILIAR,   TINYGLU_NO_LEVEL,
        TINYGLU_TOO_LONG, TINYGLU_WRONG_WEIGHTS, TINYGLU_WRONG_SIGNAL, TINYGLU_WRONG_ESTIMATES};
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) {
        printf("%d ", statuses[i]);
    }
    printf("\n%d %d %d %d %s %s\n", TINYGLU_RATE_HZ, TINYGLU_CHANNELS, TINYGLU_MIN_SAMPLES,
           TINYGLU_MAX_SAMPLES, TINYGLU_QUANTITY, TINYGLU_UNIT);
    printf("%d %d %d\n", sizeof state == TINYGLU_STATE_BYTES,
           sizeof tinyglu_weights == TINYGLU_WEIGHT_BYTES,
           sizeof(TINYGLU_VERDICT TINYGLU_DATA_CREDIT) > 1);

    const int32_t samples[1000] = {0};
    printf("%d ", tinyglu_self_test(&state));
    tinyglu_begin(&state);
    tinyglu_add(&state, samples, 400);
    printf("%d ", (int)tinyglu_offer(&state, samples, 600));
    while (tinyglu_work(&state, true)) {
    }
    const tinyglu_result result = tinyglu_end(&state);
    printf("%s %d %d %d\n", tinyglu_status_text(result.status), (int)result.value_tenths,
           (int)result.heart_rate_tenths_bpm, (int)result.estimates);

    const int in[] = LONE_INPUT_SHAPE, out[] = LONE_OUTPUT_SHAPE;
    printf("%d %d %d %d %d %d %d\n", lone_self_test(&network), LONE_INPUTS, LONE_OUTPUTS, in[1],
           out[1], LONE_INPUT_BYTES, LONE_OUTPUT_BYTES);
    for (int i = 0; i < LONE_INPUT_COUNT; i++) {
        lone_input(&network)[LONE_INPUT_OFFSET + i] =
            (int8_t)(0.25f / LONE_INPUT_SCALE + LONE_INPUT_ZERO_POINT);
    }
    lone_run(&network);
    const int8_t last = lone_output(&network)[LONE_OUTPUT_OFFSET + LONE_OUTPUT_COUNT - 1];
    printf("%.2f\n", (double)(LONE_OUTPUT_SCALE * (last - LONE_OUTPUT_ZERO_POINT)));
    return sizeof(LONE_INPUT_NAME LONE_OUTPUT_NAME) == 0;
}
