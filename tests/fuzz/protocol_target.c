/* The input is a list of events: a code, a 16-bit length, and that many bytes. Codes below 0x80 are
 * commands, which are framed here so that the fuzzer need not guess a CRC. */
#include <string.h>

#include "commands.h"
#include "frames.h"
#include "fuzz_port.h"
#include "measure.h"
#include "protocol.h"
#include "sample_queue.h"
#include "store.h"

enum { NOISE = 0x80, SENSOR, UPLOAD, PAUSE, FLASH_FAILS, REPEAT };

#define HEAD_BYTES 4u
#define MAX_EVENTS 64

/* The kernels trust the weights that carry their model's hash; PCR takes any coefficients. */
#if __has_include("tg_network.h")
#define CHANGEABLE_BYTES sizeof(tg_image)
#else
#define CHANGEABLE_BYTES TG_IMAGE_BYTES
#endif

static uint16_t sequence;

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static void feed(const uint8_t *bytes, size_t count)
{
    fuzz_incoming = bytes;
    fuzz_incoming_count = count;
    do {
        fuzz_sent_count = 0;
        tg_protocol_poll();
    } while (fuzz_incoming_count > 0);
}

/* Every request that fits a frame gets one sound reply, which names it. */
static void request(uint8_t command, const void *payload, size_t count)
{
    static uint8_t body[TG_MAX_BODY_BYTES + 4], line[sizeof fuzz_sent];
    const uint8_t head[HEAD_BYTES] = {command, 0, (uint8_t)sequence, (uint8_t)(sequence >> 8)};
    count = least(count, TG_MAX_BODY_BYTES - HEAD_BYTES);
    memcpy(body, head, HEAD_BYTES);
    memcpy(body + HEAD_BYTES, payload, count);
    feed((const uint8_t[]){0}, 1); /* ends a frame that noise has begun */
    fuzz_sent_count = 0;
    tg_frame_send(body, HEAD_BYTES + count);
    feed(memcpy(line, fuzz_sent, fuzz_sent_count), fuzz_sent_count);
    sequence++;

    static tg_receiver host;
    size_t length = 0;
    for (size_t i = 0; i < fuzz_sent_count; i++) {
        assert(length == 0);
        length = tg_frame_receive(&host, fuzz_sent[i]);
    }
    assert(HEAD_BYTES <= length && length <= HEAD_BYTES + TG_MAX_REPLY_BYTES);
    assert(host.bytes[0] == (command | 0x80) && memcmp(host.bytes + 2, head + 2, 2) == 0);
}

static void sense(const uint8_t *bytes, size_t count)
{
    int32_t values[TG_CHANNELS];
    for (size_t at = 0; at + sizeof values <= count; at += sizeof values) {
        tg_queue_put(memcpy(values, bytes + at, sizeof values));
        tg_measure_poll();
    }
}

/* Sends the image, starting with `bytes` in place of its own, under a right CRC. */
static void upload(const uint8_t *bytes, size_t count)
{
    static _Alignas(4) uint8_t image[TG_IMAGE_BYTES];
    memcpy(image, fuzz_image, sizeof image);
    memcpy(image, bytes, least(count, CHANGEABLE_BYTES));
    fuzz_seal(image, sizeof image);
    for (uint32_t offset = 0; offset < sizeof image; offset += TG_SECTOR_BYTES) {
        tg_store_write(offset, image + offset, least(sizeof image - offset, TG_SECTOR_BYTES));
    }
}

static void act(uint8_t code, const uint8_t *bytes, size_t count)
{
    switch (code) {
    case NOISE: return feed(bytes, count);
    case SENSOR: return sense(bytes, count);
    case UPLOAD: return upload(bytes, count);
    case PAUSE: fuzz_ms += 1000 * count; return feed(bytes, 0);
    case FLASH_FAILS: fuzz_flash_fails = !fuzz_flash_fails; return;
    case REPEAT: sequence--; return;
    default: return request(code & 0x7F, bytes, count);
    }
}

/* Clears what the last input left in the core, so that a saved input fails by itself. */
static void restart(void)
{
    const uint32_t version = TG_PROTOCOL_VERSION;
    int32_t values[TG_CHANNELS];
    while (tg_queue_take(values) != TG_NOT_YET) {
    }
    tg_the_measurement = (tg_measurement){0};
    fuzz_reset();
    sequence = 0;
    request(TG_HELLO, &version, sizeof version);
    request(TG_BEGIN, &version, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    restart();
    for (int events = 0; size >= 3 && events < MAX_EVENTS; events++) {
        const size_t count = least(data[1] | data[2] << 8, size - 3);
        act(data[0], data + 3, count);
        data += 3 + count;
        size -= 3 + count;
    }
    /* Whatever was asked, the next boot finds an image. */
    const tg_image *image;
    tg_store_open();
    assert(tg_store_image(&image) == TG_OK);
    return 0;
}
