#include "image.h"

#include "crc32.h"
#include "port.h"
#include "tg_model.h"

#define MAGIC 0x554C4754u /* "TGLU" */
#define VERSION 1u
#define CHUNK_BYTES 0x40000u

_Static_assert(sizeof(tg_image) == 128, "weights start on a cache line");

const uint8_t tg_model_hash[TG_HASH_BYTES] = TG_MODEL_HASH;

tg_status tg_image_check(const uint8_t *bytes, uint32_t room)
{
    const tg_image *image = (const tg_image *)bytes;
    if (room < sizeof *image || image->magic == UINT32_MAX) {
        return TG_IMAGE_BLANK;
    }
    if (image->magic != MAGIC || image->length < sizeof *image || image->length > room) {
        return TG_IMAGE_DAMAGED;
    }
    uint32_t crc = 0;
    for (uint32_t at = offsetof(tg_image, model_hash); at < image->length; at += CHUNK_BYTES) {
        const uint32_t left = image->length - at;
        crc = tg_crc32(crc, bytes + at, left < CHUNK_BYTES ? left : CHUNK_BYTES);
        tg_port_alive();
    }
    if (crc != image->crc || image->notice[TG_NOTICE_BYTES - 1] != '\0') {
        return TG_IMAGE_DAMAGED;
    }
    if (image->version != VERSION) {
        return image->version > VERSION ? TG_IMAGE_TOO_NEW : TG_IMAGE_DAMAGED;
    }
    const bool same = __builtin_memcmp(image->model_hash, tg_model_hash, TG_HASH_BYTES) == 0;
    return same && image->length == TG_IMAGE_BYTES ? TG_OK : TG_IMAGE_OTHER_MODEL;
}
