/* The input is all the flash that can be read: first as it is, and then with a right CRC. */
#include <stdlib.h>
#include <string.h>

#include "fuzz_port.h"
#include "image.h"

static void check(const uint8_t *bytes, uint32_t room)
{
    if (tg_image_check(bytes, room) == TG_OK) {
        const tg_image *image = (const tg_image *)bytes;
        assert(room >= TG_IMAGE_BYTES);
        assert(memcmp(bytes, fuzz_image, offsetof(tg_image, crc)) == 0);
        assert(memcmp(image->model_hash, tg_model_hash, TG_HASH_BYTES) == 0);
        assert(memchr(image->notice, 0, TG_NOTICE_BYTES));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *bytes = memcpy(malloc(size), data, size);
    check(bytes, (uint32_t)size);
    const uint32_t length = size < sizeof(tg_image) ? 0 : ((tg_image *)bytes)->length;
    if (sizeof(tg_image) <= length && length <= size) {
        fuzz_seal(bytes, length);
        check(bytes, (uint32_t)size);
    }
    free(bytes);
    return 0;
}
