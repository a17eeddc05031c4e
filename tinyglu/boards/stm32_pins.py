"""Which pins of the STM32H743 can do what, from ST's pin data for the H743IIT6."""

from tinyglu.emulator.wiring import Pin

FUNCTIONS = {
    "QUADSPI clk": {"PB2": 9, "PF10": 9},
    "QUADSPI ncs": {"PB6": 10, "PB10": 9, "PG6": 10},
    "QUADSPI io0": {"PC9": 9, "PD11": 9, "PF8": 10},
    "QUADSPI io1": {"PC10": 9, "PD12": 9, "PF9": 10},
    "QUADSPI io2": {"PE2": 9, "PF7": 9},
    "QUADSPI io3": {"PA1": 9, "PD13": 9, "PF6": 9},
    "USART1 tx": {"PA9": 7, "PB6": 7, "PB14": 4},
    "USART1 rx": {"PA10": 7, "PB7": 7, "PB15": 4},
    "USART2 tx": {"PA2": 7, "PD5": 7},
    "USART2 rx": {"PA3": 7, "PD6": 7},
    "USART3 tx": {"PB10": 7, "PC10": 7, "PD8": 7},
    "USART3 rx": {"PB11": 7, "PC11": 7, "PD9": 7},
    "USART6 tx": {"PC6": 7, "PG14": 7},
    "USART6 rx": {"PC7": 7, "PG9": 7},
    "I2C1 scl": {"PB6": 4, "PB8": 4},
    "I2C1 sda": {"PB7": 4, "PB9": 4},
    "I2C2 scl": {"PB10": 4, "PF1": 4, "PH4": 4},
    "I2C2 sda": {"PB11": 4, "PF0": 4, "PH5": 4},
    "I2C3 scl": {"PA8": 4, "PH7": 4},
    "I2C3 sda": {"PC9": 4, "PH8": 4},
    # For the ADC, the number is the channel.
    "ADC1 input": {
        "PA0": 16, "PA1": 17, "PA2": 14, "PA3": 15, "PA4": 18, "PA5": 19, "PA6": 3, "PA7": 7,
        "PB0": 9, "PB1": 5, "PC0": 10, "PC1": 11, "PC4": 4, "PC5": 8, "PF11": 2, "PF12": 6,
    },
}  # fmt: skip


def pin_for(signal: str, name: str) -> Pin:
    choices = FUNCTIONS[signal]
    if name not in choices:
        raise ValueError(f"{signal} cannot be on {name!r}; it can be on {', '.join(choices)}")
    return Pin(ord(name[1]) - ord("A"), int(name[2:]), choices[name])
