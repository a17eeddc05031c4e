/* A MAX30102 on I2C. Its samples are 18-bit counts: infrared, and then red. */
#ifndef TG_MAX30102_H
#define TG_MAX30102_H

#include <stdbool.h>

#define TG_MAX30102_ADDRESS 0x57

/* Call it at TG_RATE_HZ, from where the port puts samples. It finds the chip, also after a loose
 * wire, and moves what is in its FIFO to the sample queue. */
void tg_max30102_poll(void);

/* From anywhere. The LEDs are off until asked for. */
void tg_max30102_light(bool on);

#endif
