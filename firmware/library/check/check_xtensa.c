/* For QEMU's "sim" machine, whose calls reach standard input and output. */
#include "check.h"

#include <stdint.h>

enum { SIM_READ = 3, SIM_WRITE = 4 };

int sim_call(int request, uintptr_t a, uintptr_t b, uintptr_t c);

static bool transfer(int request, uintptr_t file, uintptr_t bytes, size_t count)
{
    for (int done; count > 0; bytes += (size_t)done, count -= (size_t)done) {
        if ((done = sim_call(request, file, bytes, count)) <= 0) {
            return false;
        }
    }
    return true;
}

bool tg_check_read(void *bytes, size_t count)
{
    return transfer(SIM_READ, 0, (uintptr_t)bytes, count);
}

void tg_check_write(const void *bytes, size_t count)
{
    transfer(SIM_WRITE, 1, (uintptr_t)bytes, count);
}
