/* The serial line, polled. Its 16-byte FIFO is enough because the host waits for each reply. */
#include "chip.h"

#define BYTE_LIMIT_US 20000u

static volatile bool is_fast;

bool tg_usart_is_fast(void) { return is_fast; }

static uint32_t divider_for(uint32_t baud) { return (tg_the_clocks.apb_hz + baud / 2) / baud; }

static void enable(uint32_t baud)
{
    is_fast = baud > TG_BAUD;
    USART_CR1(TG_USART) = 0;
    USART_BRR(TG_USART) = divider_for(baud);
    USART_CR1(TG_USART) = USART_CR1_FIFOEN | USART_CR1_TE | USART_CR1_RE;
    USART_CR1(TG_USART) |= USART_CR1_UE;
}

void tg_usart_start(void)
{
    tg_clock_enable(&TG_USART_CLOCK_REGISTER, BIT(TG_USART_CLOCK_BIT));
    tg_pin_alternate((tg_pin)TG_USART_TX, TG_PIN_SLOW);
    tg_pin_alternate((tg_pin)TG_USART_RX, TG_PIN_SLOW);
    enable(TG_BAUD);
}

bool tg_port_has_baud(uint32_t baud)
{
    if (baud < 9600 || baud > tg_the_clocks.apb_hz / 16) {
        return false;
    }
    const uint32_t actual = tg_the_clocks.apb_hz / divider_for(baud);
    return (actual > baud ? actual - baud : baud - actual) < baud / 50;
}

void tg_port_set_baud(uint32_t baud)
{
    tg_await(&USART_ISR(TG_USART), USART_ISR_TC, USART_ISR_TC, 17 * BYTE_LIMIT_US);
    enable(baud);
}

bool tg_port_receive(uint8_t *byte)
{
    const uint32_t flags = USART_ISR(TG_USART);
    /* An overrun loses bytes, which the frame's CRC shows. Disabling it would bypass the FIFO. */
    if (flags & USART_ISR_ORE) {
        USART_ICR(TG_USART) = USART_ICR_ORECF;
    }
    if (!(flags & USART_ISR_RXNE_RXFNE)) {
        return false;
    }
    *byte = (uint8_t)USART_RDR(TG_USART);
    return true;
}

void tg_port_send(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!tg_await(&USART_ISR(TG_USART), USART_ISR_TXE_TXFNF, USART_ISR_TXE_TXFNF,
                      BYTE_LIMIT_US)) {
            return;
        }
        USART_TDR(TG_USART) = bytes[i];
    }
}
