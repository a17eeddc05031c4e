"""The STM32H743's PlatformIO project, with our kernels or ST's."""
