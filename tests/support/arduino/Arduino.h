// As much of Arduino's interface as examples/arduino uses. board.cpp implements it.
#pragma once

#include <stddef.h>
#include <stdint.h>

unsigned long millis();
void delay(unsigned long ms);
void yield();
void setup();
void loop();

struct HardwareSerial {
    void begin(unsigned long baud);
    void print(const char *text);
    void print(double value, int decimals);
    void println(const char *text);
};
extern HardwareSerial Serial;
