#define _GNU_SOURCE
#include "world.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include "meter_port.h"
#include "tg_peak_parameters.h"

#define CLICK_MS 100u

static char **options;
static const char *script = "";
static double speed = 1, due_s;
static int line;
static FILE *sensor;
static uint32_t now_ms, release_ms;
static int32_t light = TG_SENSOR_FULL_SCALE / 2;
static bool is_down, is_lifted;

static void fail(const char *what)
{
    perror(what);
    exit(1);
}

const char *tg_world_option(const char *name)
{
    for (char **option = options; option[0] != NULL && option[1] != NULL; option += 2) {
        if (strcmp(option[0], name) == 0) {
            return option[1];
        }
    }
    return NULL;
}

static void open_line(void)
{
    struct termios mode;
    line = posix_openpt(O_RDWR | O_NOCTTY);
    /* The far end stays open here too, so that clients can come and go. */
    const int far =
        line < 0 || grantpt(line) || unlockpt(line) ? -1 : open(ptsname(line), O_RDWR | O_NOCTTY);
    if (far < 0 || tcgetattr(far, &mode) != 0) {
        fail("pty");
    }
    cfmakeraw(&mode);
    tcsetattr(far, TCSANOW, &mode);
    fcntl(line, F_SETFL, O_NONBLOCK);
    printf("%s\n", ptsname(line));
    fflush(stdout);
}

void tg_world_start(int count, char **arguments)
{
    options = arguments + (count > 0);
    const char *samples = tg_world_option("--sensor");
    if (samples != NULL && (sensor = fopen(samples, "rb")) == NULL) {
        fail(samples);
    }
    speed = tg_world_option("--speed") ? atof(tg_world_option("--speed")) : speed;
    script = tg_world_option("--script") ? tg_world_option("--script") : script;
    open_line();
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
    struct timespec clock;
    struct pollfd inputs[] = {{line, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    char typed[64];
    clock_gettime(CLOCK_MONOTONIC, &clock);
    const double now_s = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    const bool is_due = speed <= 0 || now_s >= due_s;
    poll(inputs, tg_world_option("--script") ? 1 : 2, is_due ? 0 : 1);
    if (inputs[1].revents != 0) {
        if (read(STDIN_FILENO, typed, sizeof typed) <= 0) {
            exit(0);
        }
        release_ms = now_ms + CLICK_MS;
    }
    if (!is_due) {
        return;
    }
    due_s = speed <= 0 ? 0 : (due_s > now_s - 0.05 ? due_s : now_s) + 0.001 / speed;
    now_ms++;
    follow_script();
    if (sensor != NULL && now_ms % (1000 / TG_RATE_HZ) == 0 &&
        fread(&light, sizeof light, 1, sensor) != 1) {
        rewind(sensor);
        light = fread(&light, sizeof light, 1, sensor) == 1 ? light : 0;
    }
}

uint32_t tg_world_ms(void) { return now_ms; }

bool tg_world_button_is_down(void) { return is_down || now_ms < release_ms; }

int32_t tg_world_light(void) { return is_lifted ? TG_SENSOR_FULL_SCALE : light; }

size_t tg_world_read(uint8_t *bytes, size_t room)
{
    const ssize_t count = read(line, bytes, room);
    return count > 0 ? (size_t)count : 0;
}

void tg_world_write(const uint8_t *bytes, size_t count)
{
    /* As on a real line, what nobody reads is lost. */
    const ssize_t written = write(line, bytes, count);
    (void)written;
}

uint8_t *tg_world_flash(size_t size)
{
    const char *path = tg_world_option("--image");
    uint8_t *flash = malloc(size);
    FILE *image = path ? fopen(path, "rb") : NULL;
    if (flash == NULL || (path != NULL && image == NULL)) {
        fail("flash");
    }
    memset(flash, 0xFF, size);
    if (image != NULL && (fread(flash, 1, size, image) == 0 || fclose(image) != 0)) {
        fail(path);
    }
    return flash;
}
