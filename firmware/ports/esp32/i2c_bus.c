/* One bus for the display and the sensor. ESP-IDF's driver lets their tasks take turns. */
#include "driver/i2c_master.h"
#include "esp_port.h"
#include "i2c_port.h"

#define LIMIT_MS 50

static struct {
    uint8_t address;
    i2c_master_dev_handle_t handle;
} devices[] = {{0x3C, NULL}, {0x3D, NULL}, {0x57, NULL}};

#define DEVICES (sizeof devices / sizeof *devices)

void tg_esp_start_i2c(void)
{
    const i2c_master_bus_config_t wires = {
        .i2c_port = I2C_NUM_0,
        .sda_io_num = (gpio_num_t)TG_SDA_PIN,
        .scl_io_num = (gpio_num_t)TG_SCL_PIN,
        .clk_source = I2C_CLK_SRC_DEFAULT,
        .glitch_ignore_cnt = 7,
        .flags.enable_internal_pullup = true,
    };
    i2c_master_bus_handle_t bus;
    const bool has_bus = TG_SDA_PIN >= 0 && i2c_new_master_bus(&wires, &bus) == ESP_OK;
    for (size_t i = 0; has_bus && i < DEVICES; i++) {
        const i2c_device_config_t target = {
            .dev_addr_length = I2C_ADDR_BIT_LEN_7,
            .device_address = devices[i].address,
            .scl_speed_hz = 400000,
        };
        if (i2c_master_bus_add_device(bus, &target, &devices[i].handle) != ESP_OK) {
            devices[i].handle = NULL;
        }
    }
}

bool tg_port_i2c(uint8_t address, const uint8_t *bytes, size_t count, uint8_t *reply, size_t room)
{
    i2c_master_dev_handle_t device = NULL;
    for (size_t i = 0; i < DEVICES; i++) {
        device = devices[i].address == address ? devices[i].handle : device;
    }
    if (device == NULL) {
        return false;
    }
    return (room > 0 ? i2c_master_transmit_receive(device, bytes, count, reply, room, LIMIT_MS)
                     : i2c_master_transmit(device, bytes, count, LIMIT_MS)) == ESP_OK;
}
