// A board with a MAX30102, in simulated time. The sensor plays standard input from its start
// each time that it is started.
//
//     board READINGS STEP_MS [MISHAP]
//
// Link with --wrap=tinyglu_work, so that each step of the library's work takes STEP_MS.
// The mishap happens once, 10 s into the first reading.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "Wire.h"

extern "C" {
#include "pulse_chip.h"
bool __real_tinyglu_work(void *state, bool is_last);
}

HardwareSerial Serial;
TwoWire Wire;

enum { ADDRESS = 0x57, DATA = 0x07, MODE = 0x09, PERIOD_US = 10000 };

static int32_t samples[10000];
static size_t sample_count, played;
static unsigned long clock_us, sensor_us, step_ms, bus_hz = 100000;
static const char *mishap = "";
static uint8_t target, sent[32], reply[32];
static size_t sent_count, reply_at;

static void run_sensor(unsigned long us)
{
    for (sensor_us += us; sensor_us >= PERIOD_US; sensor_us -= PERIOD_US) {
        // The model of the chip takes 23 bits, and gives the upper 18.
        tg_pulse_chip_sample(samples[played++ % sample_count] << 5, 0);
    }
}

static void pass(unsigned long us)
{
    clock_us += us;
    run_sensor(us);
}

static bool happens(const char *name)
{
    if (played < 1000 || strcmp(mishap, name) != 0) {
        return false;
    }
    mishap = "";
    return true;
}

// Returns whether the sensor answers.
static bool use_bus(size_t bytes)
{
    pass(9 * (bytes + 1) * 1000000 / bus_hz);
    return target == ADDRESS && strcmp(mishap, "absent") != 0;
}

unsigned long millis() { return clock_us / 1000; }
void delay(unsigned long ms) { pass(1000 * ms); }

void yield()
{
    pass(1000);
    if (happens("interrupts-off")) {
        run_sensor(400000);
    }
    if (happens("power-dip")) {
        const uint8_t reset[] = {MODE, 0x40};
        tg_pulse_chip_transfer(reset, sizeof reset, nullptr, 0);
    }
}

extern "C" bool __wrap_tinyglu_work(void *state, bool is_last)
{
    const bool has_worked = __real_tinyglu_work(state, is_last);
    delay(has_worked ? step_ms : 0);
    return has_worked;
}

void HardwareSerial::begin(unsigned long) {}
void HardwareSerial::print(const char *text) { fputs(text, stdout); }
void HardwareSerial::print(double value, int decimals) { printf("%.*f", decimals, value); }
void HardwareSerial::println(const char *text) { puts(text); }

void TwoWire::begin() {}
void TwoWire::setClock(uint32_t hz) { bus_hz = hz; }
int TwoWire::read() { return reply[reply_at++]; }

void TwoWire::beginTransmission(uint8_t address)
{
    target = address;
    sent_count = 0;
}

size_t TwoWire::write(uint8_t byte)
{
    sent[sent_count++] = byte;
    return 1;
}

uint8_t TwoWire::endTransmission(bool)
{
    if (!use_bus(sent_count)) {
        return 2;
    }
    tg_pulse_chip_transfer(sent, sent_count, nullptr, 0);
    if (sent_count == 2 && sent[0] == MODE) {
        played = sensor_us = 0;
    }
    return 0;
}

uint8_t TwoWire::requestFrom(uint8_t address, uint8_t count)
{
    target = address;
    if (!use_bus(count)) {
        return 0;
    }
    if (sent[0] == DATA && happens("late-read")) {
        delay(400);
    }
    tg_pulse_chip_transfer(sent, 1, reply, count);
    reply_at = 0;
    return sent[0] == DATA && happens("short-read") ? count - 1 : count;
}

int main(int count, char **arguments)
{
    for (int sample;
         sample_count < sizeof samples / sizeof *samples && scanf("%d", &sample) == 1;) {
        samples[sample_count++] = sample;
    }
    step_ms = strtoul(arguments[2], nullptr, 10);
    mishap = count > 3 ? arguments[3] : "";
    setup();
    for (int reading = 0; reading < atoi(arguments[1]); reading++) {
        loop();
    }
}
