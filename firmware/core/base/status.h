/* The one list of errors. The numbers are those of the wire protocol. */
#ifndef TG_STATUS_H
#define TG_STATUS_H

typedef enum {
    TG_OK = 0,
    TG_BAD_REQUEST = 1,
    TG_NO_SESSION = 2, /* the device has been reset since the last handshake */
    TG_WRONG_VERSION = 3,
    TG_OUT_OF_ORDER = 4,
    TG_NO_FLASH = 5,
    TG_FLASH_FAILED = 6,
    TG_IMAGE_BLANK = 7,
    TG_IMAGE_DAMAGED = 8,
    TG_IMAGE_OTHER_MODEL = 9,
    TG_IMAGE_TOO_NEW = 10,
    TG_READ_ONLY = 11,
    TG_NO_SENSOR = 12,
    TG_SAMPLES_LOST = 13,
    TG_NOT_YET = 14,
    TG_NO_GATEWAY = 15,
} tg_status;

#endif
