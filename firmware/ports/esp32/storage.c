/* The two image slots in the `weights` partition, and the settings in NVS. */
#include "esp_partition.h"
#include "esp_port.h"
#include "nvs.h"
#include "nvs_flash.h"

#define WEIGHTS_TYPE 0x40

static int mapped_slot = -1;
static esp_partition_mmap_handle_t mapping;
static nvs_handle_t settings;
static bool has_settings;

static const esp_partition_t *partition(void)
{
    static const esp_partition_t *found;
    if (found == NULL) {
        found = esp_partition_find_first((esp_partition_type_t)WEIGHTS_TYPE,
                                         ESP_PARTITION_SUBTYPE_ANY, "weights");
    }
    return found != NULL && found->size >= 2 * TG_SLOT_BYTES ? found : NULL;
}

static void unmap(void)
{
    if (mapped_slot >= 0) {
        esp_partition_munmap(mapping);
    }
    mapped_slot = -1;
}

uint32_t tg_port_slot_bytes(void) { return TG_SLOT_BYTES; }

/* One slot at a time: all mapped data shares a window of 4 MiB. */
tg_status tg_port_map(int slot, const uint8_t **bytes)
{
    static const void *address;
    if (partition() == NULL) {
        return TG_NO_FLASH;
    }
    if (slot != mapped_slot) {
        unmap();
        if (esp_partition_mmap(partition(), (size_t)slot * TG_SLOT_BYTES, TG_SLOT_BYTES,
                               ESP_PARTITION_MMAP_DATA, &address, &mapping) != ESP_OK) {
            return TG_FLASH_FAILED;
        }
        mapped_slot = slot;
    }
    *bytes = address;
    return TG_OK;
}

tg_status tg_port_rewrite(int slot, uint32_t offset, const uint8_t *bytes, uint32_t count)
{
    const size_t at = (size_t)slot * TG_SLOT_BYTES + offset;
    if (partition() == NULL) {
        return TG_NO_FLASH;
    }
    unmap();
    const bool done = esp_partition_erase_range(partition(), at, TG_SECTOR_BYTES) == ESP_OK &&
                      esp_partition_write(partition(), at, bytes, count) == ESP_OK;
    return done ? TG_OK : TG_FLASH_FAILED;
}

void tg_esp_start_settings(void)
{
    esp_err_t error = nvs_flash_init();
    if (error == ESP_ERR_NVS_NO_FREE_PAGES || error == ESP_ERR_NVS_NEW_VERSION_FOUND) {
        nvs_flash_erase();
        error = nvs_flash_init();
    }
    has_settings = error == ESP_OK && nvs_open("tinyglu", NVS_READWRITE, &settings) == ESP_OK;
}

bool tg_port_recall(const char *key, void *bytes, size_t count)
{
    size_t stored = 0;
    return has_settings && nvs_get_blob(settings, key, NULL, &stored) == ESP_OK &&
           stored == count && nvs_get_blob(settings, key, bytes, &stored) == ESP_OK;
}

bool tg_port_remember(const char *key, const void *bytes, size_t count)
{
    return has_settings && nvs_set_blob(settings, key, bytes, count) == ESP_OK &&
           nvs_commit(settings) == ESP_OK;
}
