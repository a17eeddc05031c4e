// Takes one reading after another from a MAX30102, and prints each at 115200 baud.
// For research only; never a medical device. The board needs 32 bits and about 56 kB of RAM.
//
// The sensor's FIFO holds 0.32 s, and the library computes for seconds at a time. So the sketch
// lets it work in small steps, and empties the FIFO into a longer queue between them.
#include <Wire.h>
#include <tinyglu.h>

static_assert(TINYGLU_RATE_HZ == 100 && TINYGLU_CHANNELS == 1, "the sensor is set up for this");

const uint32_t READING_SAMPLES = 45 * TINYGLU_RATE_HZ;
const uint32_t QUEUE_SAMPLES = 1024;
const uint8_t LED_STEPS = 35; // of 0.2 mA

const uint8_t SENSOR_ADDRESS = 0x57;
const uint8_t SENSOR_FIFO_SAMPLES = 32;
const uint32_t SENSOR_FIFO_MS = 280; // less than it lasts, since the sensor has its own clock
enum {
    SENSOR_FIFO_POINTERS = 0x04, // where it writes, how many samples it lost, where it reads
    SENSOR_FIFO_DATA = 0x07,
    SENSOR_FIFO_CONFIG = 0x08,
    SENSOR_MODE = 0x09,
    SENSOR_ADC_CONFIG = 0x0A,
    SENSOR_INFRARED_LED = 0x0D,
    SENSOR_PART_ID = 0xFF,
};

const char NO_SENSOR[] = "the sensor does not answer";
const char SAMPLES_LOST[] = "samples were lost";

tinyglu_state model;
int32_t queue[QUEUE_SAMPLES];
uint32_t queued, offered; // since the reading began
uint32_t emptied_ms, heard_ms;

bool write_register(uint8_t address, uint8_t value)
{
    Wire.beginTransmission(SENSOR_ADDRESS);
    Wire.write(address);
    Wire.write(value);
    return Wire.endTransmission() == 0;
}

bool read_registers(uint8_t address, uint8_t *bytes, uint8_t count)
{
    Wire.beginTransmission(SENSOR_ADDRESS);
    Wire.write(address);
    if (Wire.endTransmission(false) != 0 || Wire.requestFrom(SENSOR_ADDRESS, count) != count) {
        return false;
    }
    for (uint8_t i = 0; i < count; i++) {
        bytes[i] = Wire.read();
    }
    return true;
}

bool start_sensor()
{
    uint8_t part, mode;
    if (!read_registers(SENSOR_PART_ID, &part, 1) || part != 0x15 ||
        !write_register(SENSOR_MODE, 0x40)) { // a reset, which also empties the FIFO
        return false;
    }
    delay(100);
    emptied_ms = heard_ms = millis();
    return read_registers(SENSOR_MODE, &mode, 1) && mode == 0 &&
           write_register(SENSOR_FIFO_CONFIG, 0x40) && // the mean of 4 is one sample
           write_register(SENSOR_ADC_CONFIG, 0x4F) &&  // 8192 nA, 400 Hz, 18 bits
           write_register(SENSOR_INFRARED_LED, LED_STEPS) &&
           write_register(SENSOR_MODE, 0x03); // red and infrared; red stays dark
}

// Moves the FIFO's samples to the queue. Returns what went wrong, or nullptr.
const char *empty_fifo()
{
    const uint32_t began_ms = millis();
    uint8_t pointers[3];
    if (!read_registers(SENSOR_FIFO_POINTERS, pointers, sizeof pointers)) {
        return NO_SENSOR;
    }
    const uint8_t waiting = (uint8_t)(pointers[0] - pointers[2]) % SENSOR_FIFO_SAMPLES;
    if (pointers[1] != 0 || queued - offered + waiting > QUEUE_SAMPLES) {
        return SAMPLES_LOST;
    }
    for (uint8_t i = 0; i < waiting && queued < READING_SAMPLES; i++) {
        uint8_t bytes[6]; // red, then infrared
        if (!read_registers(SENSOR_FIFO_DATA, bytes, sizeof bytes)) {
            return NO_SENSOR;
        }
        queue[queued++ % QUEUE_SAMPLES] = (int32_t)(bytes[3] & 3) << 16 | bytes[4] << 8 | bytes[5];
        heard_ms = began_ms;
    }
    // Reading a sample clears the sensor's count of lost ones, so only the clock can show a loss
    // since the pointers were read.
    if (millis() - emptied_ms > SENSOR_FIFO_MS) {
        return SAMPLES_LOST;
    }
    emptied_ms = began_ms;
    // After a dip in its supply the sensor still answers, but has stopped sampling.
    return began_ms - heard_ms > SENSOR_FIFO_MS ? NO_SENSOR : nullptr;
}

// Gives the model all of a reading's samples. Returns what went wrong, or nullptr.
const char *record()
{
    if (!start_sensor()) {
        return NO_SENSOR;
    }
    tinyglu_begin(&model);
    for (queued = offered = 0; offered < READING_SAMPLES; yield()) {
        if (queued < READING_SAMPLES) {
            if (const char *problem = empty_fifo()) {
                return problem;
            }
        }
        while (offered < queued && tinyglu_offer(&model, &queue[offered % QUEUE_SAMPLES], 1) == 1) {
            offered++;
        }
        tinyglu_work(&model, false);
    }
    while (tinyglu_work(&model, true)) {
        yield();
    }
    return nullptr;
}

void setup()
{
    Serial.begin(115200);
    Wire.begin();
    Wire.setClock(400000);
}

void loop()
{
    delay(3000);
    Serial.println("Keep a finger still on the sensor.");
    const char *problem = tinyglu_self_test(&model) != 0 ? "the self-test failed" : record();
    write_register(SENSOR_MODE, 0x80); // sleep, with the LED off

    if (problem == nullptr) {
        const tinyglu_result result = tinyglu_end(&model);
        if (result.status == TINYGLU_OK) {
            Serial.print(result.value_tenths / 10.0, 1);
            Serial.print(" " TINYGLU_UNIT " at ");
            Serial.print(result.heart_rate_tenths_bpm / 10.0, 1);
            Serial.println(" bpm (" TINYGLU_VERDICT ")");
            return;
        }
        problem = tinyglu_status_text(result.status);
    }
    Serial.print("No reading: ");
    Serial.println(problem);
}
