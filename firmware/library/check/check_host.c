#include "check.h"

#include <stdio.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>

__attribute__((constructor)) static void keep_line_ends(void)
{
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
}
#endif

bool tg_check_read(void *bytes, size_t count) { return fread(bytes, 1, count, stdin) == count; }

void tg_check_write(const void *bytes, size_t count) { fwrite(bytes, 1, count, stdout); }
