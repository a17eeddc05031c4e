#include "max30102.h"

#include "i2c_port.h"
#include "sample_queue.h"
#include "tg_board.h"
#include "tg_peak_parameters.h"

enum {
    FIFO_WR_PTR = 0x04, /* OVF_COUNTER and FIFO_RD_PTR follow */
    FIFO_DATA = 0x07,
    FIFO_CONFIG = 0x08,
    MODE_CONFIG = 0x09,
    SPO2_CONFIG = 0x0A,
    LED1_PA = 0x0C, /* red; infrared's follows */
    PART_ID = 0xFF,
};

#define THIS_PART 0x15
#define RESET 0x40
#define RED_AND_INFRARED 0x03
#define RANGE_8192_NA (2 << 5)
#define AT_400_HZ (3 << 2)
#define OF_18_BITS 3
#define AVERAGE_BITS (TG_RATE_HZ == 100 ? 2 : TG_RATE_HZ == 50 ? 3 : 4)
#define DEPTH 32
#define SAMPLE_BYTES 6
#define PATIENCE_MS 500u

_Static_assert(TG_RATE_HZ << AVERAGE_BITS == 400, "the chip averages 400 Hz by a power of two");

static enum { ABSENT, RESETTING, RUNNING } state;
static volatile bool wants_light;
static bool is_lit;
static uint32_t heard_ms = 0u - PATIENCE_MS; /* of the last sample, or the last try for one */

#define WRITE(...)                                                                                 \
    tg_port_i2c(TG_MAX30102_ADDRESS, (const uint8_t[]){__VA_ARGS__},                               \
                sizeof((const uint8_t[]){__VA_ARGS__}), NULL, 0)

static bool fetch(uint8_t first, uint8_t *bytes, size_t count)
{
    return tg_port_i2c(TG_MAX30102_ADDRESS, &first, 1, bytes, count);
}

/* The chip keeps running through the MCU's reset, so it is reset too. */
static bool find(void)
{
    uint8_t part;
    state = RESETTING;
    return fetch(PART_ID, &part, 1) && part == THIS_PART && WRITE(MODE_CONFIG, RESET);
}

static bool start(void)
{
    uint8_t mode;
    if (!fetch(MODE_CONFIG, &mode, 1)) {
        return false;
    }
    if (mode & RESET) {
        return true;
    }
    state = RUNNING;
    is_lit = false;
    return WRITE(FIFO_CONFIG, AVERAGE_BITS << 5) &&
           WRITE(SPO2_CONFIG, RANGE_8192_NA | AT_400_HZ | OF_18_BITS) &&
           WRITE(FIFO_WR_PTR, 0, 0, 0) && WRITE(MODE_CONFIG, RED_AND_INFRARED);
}

static int32_t counts(const uint8_t *b) { return (b[0] & 3) << 16 | b[1] << 8 | b[2]; }

static bool drain(void)
{
    static uint8_t bytes[(DEPTH - 1) * SAMPLE_BYTES];
    uint8_t pointers[3];
    if (is_lit != wants_light) {
        const uint8_t steps = (is_lit = !is_lit) ? TG_LED_STEPS : 0;
        if (!WRITE(LED1_PA, steps, steps)) {
            return false;
        }
    }
    if (!fetch(FIFO_WR_PTR, pointers, sizeof pointers)) {
        return false;
    }
    /* A full FIFO has equal pointers, like an empty one; the next sample then overflows. */
    const size_t count = (size_t)(pointers[0] - pointers[2]) % DEPTH;
    const bool has_overflowed = pointers[1] % DEPTH != 0;
    heard_ms = count > 0 || has_overflowed ? tg_port_ms() : heard_ms;
    if (has_overflowed) {
        tg_queue_report(TG_SAMPLES_LOST);
        state = RESETTING;
        return WRITE(MODE_CONFIG, RESET);
    }
    if (count > 0 && !fetch(FIFO_DATA, bytes, count * SAMPLE_BYTES)) {
        return false;
    }
    for (const uint8_t *b = bytes; b < bytes + count * SAMPLE_BYTES; b += SAMPLE_BYTES) {
        tg_queue_put((const int32_t[]){counts(b + 3), counts(b)});
    }
    return true;
}

void tg_max30102_poll(void)
{
    if (state == ABSENT) {
        if (tg_port_ms() - heard_ms < PATIENCE_MS) {
            return;
        }
        heard_ms = tg_port_ms();
    }
    const bool answers = state == ABSENT ? find() : state == RESETTING ? start() : drain();
    /* After a dip in its supply the chip still answers, but has stopped sampling. */
    if (!answers || tg_port_ms() - heard_ms > PATIENCE_MS) {
        state = ABSENT;
        tg_queue_report(TG_NO_SENSOR);
    }
}

void tg_max30102_light(bool on) { wants_light = on; }
