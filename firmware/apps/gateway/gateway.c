#include "gateway.h"

#include "gateway_port.h"
#include "store.h"
#include "text.h"
#include "tg_board.h"
#include "tg_model.h"

#define ATTEMPTS 3
#define SETTINGS_KEY "gateway"
#define BLIND_KEY "blind"

/* Each ends in a zero. The host allows only characters that need no escaping in a URL or JSON. */
typedef struct {
    char network[33], password[65], url[81], token[129], subject[41], certificate[2051];
} settings;

static settings own;
static bool is_blind;
static int32_t samples[TG_READING_SAMPLES][TG_CHANNELS];
static uint8_t buffer[TG_SECTOR_BYTES];

#define IS_ENDED(field) (bytes[offsetof(settings, field) + sizeof own.field - 1] == 0)

void tg_gateway_start(void)
{
    tg_port_recall(SETTINGS_KEY, &own, sizeof own);
    tg_port_recall(BLIND_KEY, &is_blind, sizeof is_blind);
    tg_port_join(own.network, own.password);
}

tg_status tg_gateway_configure(const uint8_t *bytes, size_t count)
{
    if (count != sizeof own || !(IS_ENDED(network) && IS_ENDED(password) && IS_ENDED(url) &&
                                 IS_ENDED(token) && IS_ENDED(subject) && IS_ENDED(certificate))) {
        return TG_BAD_REQUEST;
    }
    if (!tg_port_remember(SETTINGS_KEY, bytes, count)) {
        return TG_FLASH_FAILED;
    }
    __builtin_memcpy(&own, bytes, count);
    tg_port_join(own.network, own.password);
    return TG_OK;
}

bool tg_gateway_is_on(void) { return own.network[0] != '\0'; }

bool tg_gateway_is_blind(void) { return tg_gateway_is_on() && is_blind; }

static void note_blindness(bool is_now)
{
    if (is_now != is_blind) {
        is_blind = is_now;
        tg_port_remember(BLIND_KEY, &is_blind, sizeof is_blind);
    }
}

void tg_gateway_keep(uint32_t index, const int32_t *values)
{
    __builtin_memcpy(samples[index], values, sizeof samples[index]);
}

static void add_hash(tg_text *text)
{
    for (int i = 0; i < TG_HASH_BYTES; i++) {
        tg_text_hex(text, tg_model_hash[i], 2);
    }
}

static bool open_request(const tg_text *url, uint32_t body_bytes)
{
    tg_text authorization = {0};
    tg_text_add(&authorization, "Bearer ");
    tg_text_add(&authorization, own.token);
    tg_port_alive();
    return tg_port_http_open(
        &(tg_request){url->chars, authorization.chars, own.certificate, body_bytes});
}

/* The body is made twice: to count its bytes, and to send them. */
typedef struct {
    bool is_sending, has_failed;
    uint32_t total, waiting;
} body;

static void flush(body *b)
{
    tg_port_alive();
    b->has_failed |=
        b->is_sending && !b->has_failed && !tg_port_http_write((char *)buffer, b->waiting);
    b->waiting = 0;
}

static void emit(body *b, tg_text *text)
{
    if (b->waiting + text->count > sizeof buffer) {
        flush(b);
    }
    __builtin_memcpy(buffer + b->waiting, text->chars, text->count);
    b->waiting += (uint32_t)text->count;
    b->total += (uint32_t)text->count;
    *text = (tg_text){0};
}

static body make_body(bool is_sending, const uint32_t id[2], uint32_t image_crc)
{
    body b = {.is_sending = is_sending};
    tg_text text = {0};
    tg_text_add(&text, "{\"reading_id\":\"r");
    tg_text_hex(&text, id[0], 8);
    tg_text_hex(&text, id[1], 8);
    tg_text_add(&text, "\",\"subject\":\"");
    tg_text_add(&text, own.subject);
    emit(&b, &text);
    tg_text_add(&text, "\",\"model_hash\":\"");
    add_hash(&text);
    tg_text_add(&text, "\",\"image_crc\":\"");
    tg_text_hex(&text, image_crc, 8);
    tg_text_add(&text, "\",\"rate_hz\":");
    tg_text_integer(&text, TG_RATE_HZ);
    tg_text_add(&text, ",\"channels\":");
    tg_text_integer(&text, TG_CHANNELS);
    tg_text_add(&text, ",\"samples\":[");
    for (uint32_t i = 0; i < TG_READING_SAMPLES * TG_CHANNELS; i++) {
        tg_text_integer(&text, samples[i / TG_CHANNELS][i % TG_CHANNELS]);
        tg_text_add(&text, i + 1 < TG_READING_SAMPLES * TG_CHANNELS ? "," : "]}");
        emit(&b, &text);
    }
    flush(&b);
    return b;
}

/* Fewer than `count` only if the reply ends. */
static size_t receive(size_t count)
{
    size_t have = 0, more = 1;
    for (; have < count && more > 0; have += more) {
        tg_port_alive();
        more = tg_port_http_read(buffer + have, count - have);
    }
    return have;
}

const char *tg_gateway_ask(tg_answer *answer)
{
    const tg_image *image;
    tg_text url = {0};
    if (!tg_port_await_network()) {
        return "no wifi";
    }
    /* Every attempt carries the same id, so the gateway stores the reading once. */
    const uint32_t id[2] = {tg_port_random(), tg_port_random()};
    const uint32_t crc = tg_store_image(&image) == TG_OK ? image->crc : 0;
    tg_text_add(&url, own.url);
    tg_text_add(&url, "/api/v1/readings");
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        int status = 0;
        if (open_request(&url, make_body(false, id, crc).total)) {
            make_body(true, id, crc); /* a refusal may cut it short, and still be there to read */
            tg_port_alive();
            status = tg_port_http_status();
        }
        buffer[status == 200 ? receive(sizeof buffer - 1) : 0] = 0;
        tg_port_http_close();
        if (tg_answer_parse((const char *)buffer, answer)) {
            note_blindness(answer->is_blind);
            return NULL;
        }
        if (status / 100 == 4) {
            return "refused";
        }
    }
    return "no answer";
}

void tg_gateway_update(void)
{
    tg_text url = {0};
    tg_text_add(&url, own.url);
    tg_text_add(&url, "/api/v1/subjects/");
    tg_text_add(&url, own.subject);
    tg_text_add(&url, "/images/");
    add_hash(&url);
    bool is_whole = open_request(&url, 0) && tg_port_http_status() == 200;
    for (uint32_t at = 0; is_whole && at < TG_IMAGE_BYTES; at += TG_SECTOR_BYTES) {
        const uint32_t left = TG_IMAGE_BYTES - at;
        const uint32_t count = left < TG_SECTOR_BYTES ? left : TG_SECTOR_BYTES;
        is_whole = receive(count) == count && tg_store_write(at, buffer, count) == TG_OK;
    }
    tg_port_http_close();
    if (is_whole) {
        tg_store_switch();
    }
}
