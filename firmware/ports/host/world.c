#include "system.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "line.h"
#include "world.h"
#include "pulse_chip.h"
#include "tg_peak_parameters.h"

#define CLICK_MS 100u
#define BRIGHTEST ((1 << 23) - 1)

static char **options;
static const char *script = "";
static double speed = 1, due_s;
static FILE *sensor;
static uint32_t now_ms, release_ms;
static int32_t light[2] = {BRIGHTEST / 2, BRIGHTEST / 2};
static bool is_down, is_lifted;

const char *tg_world_option(const char *name)
{
    for (char **option = options; option[0] != NULL && option[1] != NULL; option += 2) {
        if (strcmp(option[0], name) == 0) {
            return option[1];
        }
    }
    return NULL;
}

void tg_world_start(int count, char **arguments)
{
    options = arguments + (count > 0);
    const char *samples = tg_world_option("--sensor");
    if (samples != NULL && (sensor = fopen(samples, "rb")) == NULL) {
        tg_system_fail(samples);
    }
    speed = tg_world_option("--speed") ? atof(tg_world_option("--speed")) : speed;
    script = tg_world_option("--script") ? tg_world_option("--script") : script;
    tg_system_start();
    tg_line_open(tg_world_option("--socket") != NULL);
}

static void follow_script(void)
{
    unsigned at_ms;
    char event[8];
    int length;
    while (sscanf(script, "%u %7s%n", &at_ms, event, &length) == 2 && at_ms <= now_ms) {
        is_down = strcmp(event, "down") == 0 || (is_down && strcmp(event, "up") != 0);
        is_lifted = strcmp(event, "lift") == 0 || (is_lifted && strcmp(event, "place") != 0);
        script += length;
    }
}

void tg_world_rest(void)
{
    const double now_s = tg_system_seconds();
    const bool is_due = speed <= 0 || now_s >= due_s;
    tg_line_await(is_due ? 0 : 1);
    if (tg_world_option("--script") == NULL && tg_system_was_typed()) {
        release_ms = now_ms + CLICK_MS;
    }
    if (!is_due) {
        return;
    }
    due_s = speed <= 0 ? 0 : (due_s > now_s - 0.05 ? due_s : now_s) + 0.001 / speed;
    now_ms++;
    follow_script();
    if (now_ms % (1000 / TG_RATE_HZ) != 0) {
        return;
    }
    if (sensor != NULL && fread(light, sizeof light, 1, sensor) != 1) {
        rewind(sensor);
        light[0] = fread(light, sizeof light, 1, sensor) == 1 ? light[0] : 0;
    }
    tg_pulse_chip_sample(is_lifted ? 0 : light[0], is_lifted ? 0 : light[1]);
}

uint32_t tg_world_ms(void) { return now_ms; }

bool tg_world_button_is_down(void) { return is_down || now_ms < release_ms; }

int32_t tg_world_light(void) { return is_lifted ? BRIGHTEST : light[0]; }

uint8_t *tg_world_flash(size_t size)
{
    const char *path = tg_world_option("--image");
    uint8_t *flash = malloc(size);
    FILE *image = path ? fopen(path, "rb") : NULL;
    if (flash == NULL || (path != NULL && image == NULL)) {
        tg_system_fail("flash");
    }
    memset(flash, 0xFF, size);
    if (image != NULL && (fread(flash, 1, size, image) == 0 || fclose(image) != 0)) {
        tg_system_fail(path);
    }
    return flash;
}
