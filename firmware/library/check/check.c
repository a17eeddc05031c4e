/* Uses a library as a user's program would. The twin of tinyglu/targets/library_check.py. */
#include "check.h"

#include "tinyglu.h"

enum { COMPUTE, SELF_TEST, MEASURE };

static tinyglu_state state;

static void mark(void) { tg_check_write(&state, 0); }

#ifdef TINYGLU_INPUT_BYTES
static void compute(uint32_t request)
{
    (void)request;
    tg_check_read(tinyglu_input(&state), TINYGLU_INPUT_BYTES);
    mark();
    tinyglu_run(&state);
    tg_check_write(tinyglu_output(&state), TINYGLU_OUTPUT_BYTES);
}
#else
#define MOST_SAMPLES 8193

static int32_t samples[MOST_SAMPLES * TINYGLU_CHANNELS];

static void compute(uint32_t request)
{
    uint32_t left;
    tg_check_read(&left, sizeof left);
    tinyglu_begin(&state);
    if (request == MEASURE) {
        /* A segment and one sample more; then its analysis, and its first estimate. */
        tg_check_read(samples, left * TINYGLU_CHANNELS * sizeof *samples);
        mark();
        for (uint32_t i = 0; i < left; i++) {
            tinyglu_offer(&state, samples + i * TINYGLU_CHANNELS, 1);
        }
        for (int piece = 0; piece < 2; piece++) {
            mark();
            tinyglu_work(&state, false);
        }
        mark();
        return;
    }
    for (uint32_t chunk = 1; left > 0; chunk = chunk * 5 % MOST_SAMPLES) {
        const uint32_t count = chunk < left ? chunk : left;
        tg_check_read(samples, count * TINYGLU_CHANNELS * sizeof *samples);
        tinyglu_add(&state, samples, count);
        left -= count;
    }
    const tinyglu_result result = tinyglu_end(&state);
    tg_check_write(&result, sizeof result);
}
#endif

int main(void)
{
    for (uint32_t request; tg_check_read(&request, sizeof request);) {
        __builtin_memset(&state, 0xA7, sizeof state); /* a state on the stack is not zero either */
        if (request == SELF_TEST) {
            const int32_t outcome = tinyglu_self_test(&state);
            tg_check_write(&outcome, sizeof outcome);
        } else {
            compute(request);
        }
    }
    return 0;
}
