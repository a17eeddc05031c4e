/* The host is always on its network. */
#include "system.h"

#include <time.h>
#include <unistd.h>

#include "crc32.h"
#include "gateway_port.h"

void tg_port_join(const char *name, const char *password) { (void)name, (void)password; }

bool tg_port_await_network(void) { return true; }

uint32_t tg_port_random(void)
{
    static uint32_t last;
    const double now[] = {tg_system_seconds(), (double)time(NULL), (double)getpid()};
    return last = tg_crc32(last, now, sizeof now);
}
