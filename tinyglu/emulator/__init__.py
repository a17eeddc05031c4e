"""The STM32H743 on Unicorn, reached as a serial port."""
