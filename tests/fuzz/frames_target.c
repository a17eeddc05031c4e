/* The input is noise on the line, and then the body of a frame, which must arrive all the same. */
#include <stdlib.h>
#include <string.h>

#include "frames.h"
#include "fuzz_port.h"

/* What the last byte gave. */
static size_t receive(tg_receiver *receiver, const uint8_t *bytes, size_t count)
{
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        length = tg_frame_receive(receiver, bytes[i]);
        assert(length <= TG_MAX_BODY_BYTES);
    }
    return length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    tg_receiver receiver = {0};
    receive(&receiver, data, size);

    uint8_t *body = memcpy(malloc(size + 4), data, size);
    fuzz_sent_count = 0;
    tg_frame_send(body, size);
    free(body);
    const size_t length = receive(&receiver, fuzz_sent, fuzz_sent_count);
    assert(length == (size <= TG_MAX_BODY_BYTES ? size : 0));
    assert(memcmp(receiver.bytes, data, length) == 0);
    return 0;
}
