/* The meter's surroundings on a computer: time, the serial line, the sensor and the button.
 *
 * Options, each followed by its value:
 *   --image FILE    what the first slot holds     --card FOLDER    the SD card
 *   --frames FOLDER a PNG of each of the display's frames
 *   --screen FILE   or only the latest; each reading's outcome is then printed too
 *   --sensor FILE   int32 pairs of infrared and red light, over and over
 *   --speed N       device seconds in one real; 0 is as fast as can be
 *   --script TEXT   events such as "500 down 600 up 9000 lift", at so many milliseconds
 *   --awake 1       stay on, as if a hand kept switching the meter on
 *   --socket 1      put the serial line on a loopback socket, even where there are ptys
 * The line's name is printed first. A line on standard input clicks the button; its end quits. */
#ifndef TG_WORLD_H
#define TG_WORLD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void tg_world_start(int count, char **arguments);
/* The option's value, or NULL. */
const char *tg_world_option(const char *name);
/* Lets a millisecond pass, unless the line has something first. */
void tg_world_rest(void);
uint32_t tg_world_ms(void);
bool tg_world_button_is_down(void);
/* What a photodiode sees now, from 0 to 2^23. */
int32_t tg_world_light(void);
/* `size` bytes of flash, erased but for the image. */
uint8_t *tg_world_flash(size_t size);

#endif
