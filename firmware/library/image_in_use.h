/* Where the interface finds the model's calibration and weights. */
#ifndef TG_IMAGE_IN_USE_H
#define TG_IMAGE_IN_USE_H

#include "image_header.h"
#include "tg_model_kind.h"
#include "tinyglu.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The weights are laid out for a little-endian CPU."
#endif
_Static_assert(sizeof(int) >= 4, "the arithmetic needs a CPU of 32 bits or more");

#if TG_IS_LIBRARY
#define TG_IMAGE ((const tg_image *)(const void *)tinyglu_weights)
#else
/* A board's firmware takes it from its store. */
extern const tg_image *tg_the_image;
#define TG_IMAGE tg_the_image
#endif

#endif
