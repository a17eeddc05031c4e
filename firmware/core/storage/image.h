/* Checks a flash image before it is used. */
#ifndef TG_IMAGE_H
#define TG_IMAGE_H

#include <stdint.h>

#include "image_header.h"
#include "status.h"

extern const uint8_t tg_model_hash[TG_HASH_BYTES];

/* Whether `bytes`, of which `room` can be read, are a whole image for this firmware. */
tg_status tg_image_check(const uint8_t *bytes, uint32_t room);

#endif
