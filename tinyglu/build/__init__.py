"""A board file and a model become a PlatformIO project and a linked ELF."""
