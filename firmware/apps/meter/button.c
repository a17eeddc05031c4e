#include "button.h"

#include "meter_port.h"

#define SETTLE_MS 30u
#define HOLD_MS 1000u

tg_gesture tg_button_poll(void)
{
    static bool was_down = true, is_pressed = true, is_spent = true;
    static uint32_t changed_ms;
    const bool is_down = tg_port_button_is_down();
    const uint32_t now_ms = tg_port_ms();
    changed_ms = is_down == was_down ? changed_ms : now_ms;
    was_down = is_down;
    if (is_down != is_pressed && now_ms - changed_ms >= SETTLE_MS) {
        const bool is_click = !is_down && !is_spent;
        is_pressed = is_down;
        is_spent = false;
        return is_click ? TG_CLICKED : TG_UNTOUCHED;
    }
    if (is_pressed && !is_spent && now_ms - changed_ms >= HOLD_MS) {
        is_spent = true;
        return TG_HELD;
    }
    return TG_UNTOUCHED;
}
