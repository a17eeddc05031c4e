#include "store.h"

#include "crc32.h"
#include "port.h"
#include "tg_model.h"
#include "tg_weights.h"

/* In a slot's last sector. It is written last, and names the image that it vouches for. */
typedef struct {
    uint32_t sequence, image_crc, crc;
} record;

#ifdef TG_BUILT_IN_IMAGE
_Alignas(32) const uint8_t tg_built_in_image[TG_IMAGE_BYTES] = TG_BUILT_IN_IMAGE;
#endif

static int active = -1;
static uint32_t sequence;
static tg_status trouble;

static uint32_t room(void) { return tg_port_slot_bytes() - TG_SECTOR_BYTES; }

static int spare(void) { return active == 0; }

static tg_status map(int slot, const uint8_t **bytes)
{
#ifdef TG_BUILT_IN_IMAGE
    (void)slot;
    *bytes = tg_built_in_image;
    return TG_OK;
#else
    return tg_port_map(slot, bytes);
#endif
}

/* A slot without a record, as an external programmer leaves it, ranks below any with one. */
static tg_status inspect(int slot, record *found)
{
    const uint8_t *bytes;
    tg_status status = map(slot, &bytes);
    const bool built_in = tg_port_slot_bytes() == 0;
    if (status != TG_OK ||
        (status = tg_image_check(bytes, built_in ? TG_IMAGE_BYTES : room())) != TG_OK) {
        return status;
    }
    *found = (record){.image_crc = ((const tg_image *)bytes)->crc};
    if (!built_in) {
        const record *stored = (const record *)(bytes + room());
        const bool whole = stored->crc == tg_crc32(0, stored, offsetof(record, crc));
        found->sequence = whole && stored->image_crc == found->image_crc ? stored->sequence : 0;
    }
    return TG_OK;
}

void tg_store_open(void)
{
    active = -1;
    sequence = 0;
    trouble = TG_IMAGE_BLANK;
    for (int slot = 0; slot < (tg_port_slot_bytes() ? 2 : 1); slot++) {
        record found;
        const tg_status status = inspect(slot, &found);
        if (status == TG_OK && (active < 0 || found.sequence > sequence)) {
            active = slot;
            sequence = found.sequence;
        } else if (status != TG_OK && trouble == TG_IMAGE_BLANK) {
            trouble = status;
        }
    }
}

tg_status tg_store_image(const tg_image **image)
{
    const uint8_t *bytes = NULL;
    const tg_status status = active < 0 ? trouble : map(active, &bytes);
    *image = (const tg_image *)bytes;
    return status;
}

int tg_store_active(void) { return active; }

static tg_status check_sector(uint32_t offset, uint32_t count)
{
    if (tg_port_slot_bytes() == 0) {
        return TG_READ_ONLY;
    }
    const bool fits = offset % TG_SECTOR_BYTES == 0 && offset < room() && count <= TG_SECTOR_BYTES;
    return fits ? TG_OK : TG_BAD_REQUEST;
}

static tg_status spare_crc(uint32_t offset, uint32_t count, uint32_t *crc)
{
    const uint8_t *bytes;
    const tg_status status = map(spare(), &bytes);
    *crc = status == TG_OK ? tg_crc32(0, bytes + offset, count) : 0;
    return status;
}

static tg_status rewrite(uint32_t offset, const void *bytes, uint32_t count)
{
    uint32_t crc = 0;
    tg_status status = tg_port_rewrite(spare(), offset, bytes, count);
    if (status == TG_OK) {
        status = spare_crc(offset, count, &crc);
    }
    return status == TG_OK && crc != tg_crc32(0, bytes, count) ? TG_FLASH_FAILED : status;
}

tg_status tg_store_spare_crc(uint32_t offset, uint32_t count, uint32_t *crc)
{
    const tg_status status = check_sector(offset, count);
    return status == TG_OK ? spare_crc(offset, count, crc) : status;
}

tg_status tg_store_write(uint32_t offset, const uint8_t *bytes, uint32_t count)
{
    const tg_status status = check_sector(offset, count);
    return status == TG_OK ? rewrite(offset, bytes, count) : status;
}

tg_status tg_store_switch(void)
{
    record next;
    tg_status status = check_sector(0, 0);
    if (status != TG_OK || (status = inspect(spare(), &next)) != TG_OK) {
        return status;
    }
    next.sequence = sequence + 1;
    next.crc = tg_crc32(0, &next, offsetof(record, crc));
    if ((status = rewrite(room(), &next, sizeof next)) == TG_OK) {
        active = spare();
        sequence = next.sequence;
    }
    return status;
}
