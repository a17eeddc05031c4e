#include "driver/i2c_master.h"
#include "esp_port.h"

#define LIMIT_MS 50

static i2c_master_bus_handle_t bus;
static i2c_master_dev_handle_t device;
static uint8_t device_address;

void tg_esp_start_display(void)
{
    const i2c_master_bus_config_t wires = {
        .i2c_port = I2C_NUM_0,
        .sda_io_num = (gpio_num_t)TG_SDA_PIN,
        .scl_io_num = (gpio_num_t)TG_SCL_PIN,
        .clk_source = I2C_CLK_SRC_DEFAULT,
        .glitch_ignore_cnt = 7,
        .flags.enable_internal_pullup = true,
    };
    if (TG_SDA_PIN < 0 || i2c_new_master_bus(&wires, &bus) != ESP_OK) {
        bus = NULL;
    }
}

bool tg_port_i2c_write(uint8_t address, const uint8_t *bytes, size_t count)
{
    const i2c_device_config_t target = {
        .dev_addr_length = I2C_ADDR_BIT_LEN_7,
        .device_address = address,
        .scl_speed_hz = 400000,
    };
    if (bus != NULL && address != device_address) {
        if (device_address != 0) {
            i2c_master_bus_rm_device(device);
        }
        device_address = i2c_master_bus_add_device(bus, &target, &device) == ESP_OK ? address : 0;
    }
    return device_address != 0 && i2c_master_transmit(device, bytes, count, LIMIT_MS) == ESP_OK;
}
