#include "protocol.h"

#include "commands.h"
#include "crc32.h"
#include "frames.h"
#include "port.h"
#include "tg_board.h"

#define HEAD_BYTES 4u /* command, status or 0, and a 16-bit sequence number */
#define REPLY_FLAG 0x80u
#define BAUD_LEASE_MS 2000u
#define TEXT_WORD 0x74657874u

static tg_receiver receiver;
static _Alignas(4) uint8_t reply[HEAD_BYTES + TG_MAX_REPLY_BYTES + 4];
static size_t reply_count;
static uint32_t answered_crc, heard_ms;
static bool has_host, is_fast;

bool tg_protocol_has_host(void) { return has_host; }

uint32_t tg_protocol_heard_ms(void) { return heard_ms; }

static void answer(size_t count)
{
    const uint8_t command = receiver.bytes[0];
    const uint32_t crc = tg_crc32(0, receiver.bytes, count);
    tg_exchange exchange = {receiver.bytes + HEAD_BYTES, count - HEAD_BYTES, reply + HEAD_BYTES, 0,
                            0};
    /* A request that comes again has lost its reply, and must not act twice. */
    if (!has_host || crc != answered_crc || command == TG_HELLO) {
        const bool allowed = has_host || command == TG_HELLO;
        const tg_status status =
            allowed ? tg_command((tg_command_code)command, &exchange) : TG_NO_SESSION;
        has_host = allowed;
        __builtin_memcpy(reply, receiver.bytes, HEAD_BYTES);
        reply[0] |= REPLY_FLAG;
        reply[1] = (uint8_t)status;
        reply_count = HEAD_BYTES + exchange.reply_count;
        answered_crc = crc;
    }
    tg_frame_send(reply, reply_count);
    if (exchange.new_baud != 0) {
        tg_port_set_baud(exchange.new_baud);
        is_fast = exchange.new_baud != TG_BAUD;
    }
    heard_ms = tg_port_ms();
}

/* A request's second byte is 0, so its frame starts with 1 or 2; anything else is typing. The end
 * of a typed line is passed on as the end of a frame. */
static uint8_t watch_typing(uint8_t byte)
{
    static uint32_t typed;
    static bool is_typing;
    is_typing = (typed & 0xFF) == 0 ? byte > 2 : is_typing;
    if (is_typing && (byte == '\r' || byte == '\n')) {
        has_host = has_host && typed != TEXT_WORD;
        byte = 0;
    }
    typed = typed << 8 | byte;
    return byte;
}

void tg_protocol_poll(void)
{
    uint8_t byte;
    for (uint32_t taken = 0; taken < 2 * TG_MAX_BODY_BYTES && tg_port_receive(&byte); taken++) {
        const size_t count = tg_frame_receive(&receiver, watch_typing(byte));
        if (count >= HEAD_BYTES && receiver.bytes[0] < REPLY_FLAG) {
            answer(count);
            return;
        }
    }
    /* A host that has gone, or cannot follow, finds the device at the usual rate again. */
    if (is_fast && tg_port_ms() - heard_ms > BAUD_LEASE_MS) {
        tg_port_set_baud(TG_BAUD);
        is_fast = false;
    }
}
