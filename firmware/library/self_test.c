/* Runs the example in tg_example.h. The twin of tinyglu/codegen/library/self_test.py. */
#include "tinyglu.h"

#ifndef TINYGLU_NO_SELF_TEST
#include "crc32.h"
#include "image_in_use.h"
#include "tg_example.h"

#if TG_IS_NETWORK
#include "tg_network.h"

static void add_layer(void *crc, const int8_t *output, size_t count)
{
    *(uint32_t *)crc = tg_crc32(*(uint32_t *)crc, output, count);
}
#endif

#if TG_IS_LONE
static int run_example(tinyglu_state *state)
{
    int8_t *const input = tinyglu_input(state);
    uint32_t crc = 0, random = 1;
    for (size_t i = 0; i < TINYGLU_INPUT_BYTES; i++) {
        random = random * TG_EXAMPLE_MULTIPLIER + TG_EXAMPLE_INCREMENT;
        input[i] = (int8_t)(random >> 24);
    }
    tg_arena_watch((tg_arena *)state, tg_image_weights(TG_IMAGE), add_layer, &crc);
    return crc == TG_EXAMPLE_ESTIMATOR_CRC ? 0 : TINYGLU_WRONG_ESTIMATES;
}
#else
#include "reading.h"

typedef struct {
    uint32_t signal, estimator;
} checksums;

/* Does one step, and adds what it computed to the checksums. */
static bool checked_work(tinyglu_state *state, bool is_last, checksums *crcs)
{
    tg_reading *const r = (tg_reading *)state;
    const tg_segment *const s = &r->segment;
    if (!tinyglu_work(state, is_last)) {
        return false;
    }
    if (r->progress == TG_ANALYSED) {
        crcs->signal = tg_crc32(crcs->signal, s->upright, sizeof(int32_t) * (size_t)s->count);
        crcs->signal = tg_crc32(crcs->signal, s->beats, sizeof(int32_t) * (size_t)s->beat_count);
        return true;
    }
    const tg_buffer features = tg_estimator_features(&r->estimator);
    crcs->estimator = tg_crc32(crcs->estimator, features.bytes, features.count);
    crcs->estimator = tg_crc32(crcs->estimator, &r->estimate_tenths, sizeof r->estimate_tenths);
#if TG_IS_NETWORK
    /* A network's last layers can hide an error in its first, so one window runs again. */
    if (r->row == 1) {
        __builtin_memcpy(tg_arena_input(&r->estimator.arena), features.bytes, features.count);
        tg_arena_watch(&r->estimator.arena, tg_image_weights(TG_IMAGE), add_layer,
                       &crcs->estimator);
    }
#endif
    return true;
}

static int run_example(tinyglu_state *state)
{
    static const int16_t example[][TG_CHANNELS] = TG_EXAMPLE_SAMPLES;
    static const int32_t levels[TG_CHANNELS] = TG_EXAMPLE_LEVELS;
    static const tinyglu_result expected = TG_EXAMPLE_RESULT;
    checksums crcs = {0, 0};
    tinyglu_begin(state);
    for (size_t i = 0; i < sizeof example / sizeof *example; i++) {
        int32_t sample[TG_CHANNELS];
        for (int channel = 0; channel < TG_CHANNELS; channel++) {
            sample[channel] = levels[channel] + TG_EXAMPLE_STEP * example[i][channel];
        }
        while (tinyglu_offer(state, sample, 1) == 0) {
            checked_work(state, false, &crcs);
        }
    }
    while (checked_work(state, true, &crcs)) {
    }
    const tinyglu_result result = tinyglu_end(state);
    tinyglu_begin(state);
    if (crcs.signal != TG_EXAMPLE_SIGNAL_CRC ||
        result.heart_rate_tenths_bpm != expected.heart_rate_tenths_bpm) {
        return TINYGLU_WRONG_SIGNAL;
    }
    const bool is_same = result.status == expected.status &&
                         result.estimates == expected.estimates &&
                         result.value_tenths == expected.value_tenths;
    return is_same && crcs.estimator == TG_EXAMPLE_ESTIMATOR_CRC ? 0 : TINYGLU_WRONG_ESTIMATES;
}
#endif

int tinyglu_self_test(tinyglu_state *state)
{
    /* First, because the kernels trust their weights. Volatile keeps a compiler that sees the whole
     * program from working the checksum out itself. */
    const uint8_t *volatile weights = tinyglu_weights;
    if (tg_crc32(0, weights, TINYGLU_WEIGHT_BYTES) != TG_EXAMPLE_WEIGHTS_CRC) {
        return TINYGLU_WRONG_WEIGHTS;
    }
    return run_example(state);
}
#endif
