"""A stand-in for the builder of PlatformIO's `ststm32` platform, which cannot be had offline.

It keeps the habits of the real one that the generated project must cope with: -Os, no
floating-point flags, the C library on the link line, and a .bin by plain objcopy.
"""

from SCons.Script import AlwaysBuild, Default, DefaultEnvironment

env = DefaultEnvironment()
target = ["-mthumb", f"-mcpu={env.BoardConfig().get('build.cpu')}"]
env.Replace(
    AR="arm-none-eabi-ar",
    AS="arm-none-eabi-as",
    CC="arm-none-eabi-gcc",
    CXX="arm-none-eabi-g++",
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
)
env.Append(
    ASFLAGS=target,
    CCFLAGS=[*target, "-Os"],
    LINKFLAGS=[*target, "-Wl,--gc-sections"],
    LIBS=["c", "gcc", "m"],
)
binary = env.Command(
    "$BUILD_DIR/firmware.bin", env.BuildProgram(), "arm-none-eabi-objcopy -O binary $SOURCE $TARGET"
)
AlwaysBuild(env.Alias("upload", binary, "$UPLOADCMD"))
Default(binary)
