// Gives the same samples to two models, exported with --name network and --name pcr.
#include <cinttypes>
#include <cstdio>

#include "network.h"
#include "pcr.h"

static_assert(NETWORK_RATE_HZ == PCR_RATE_HZ, "both models get the same samples");
static_assert(NETWORK_CHANNELS == 1 && PCR_CHANNELS == 1, "a sample is one number");

static network_state network;
static pcr_state pcr;

// Each library has its own type of result, with the same members.
template <typename Result>
static bool report(const char *name, Result result, const char *(*status_text)(int32_t),
                   const char *unit, const char *verdict)
{
    if (result.status != 0) {
        std::printf("%s: No reading: %s\n", name, status_text(result.status));
        return false;
    }
    std::printf("%s: %.1f %s at %.1f bpm (%s)\n", name, result.value_tenths / 10.0, unit,
                result.heart_rate_tenths_bpm / 10.0, verdict);
    return true;
}

int main()
{
    if (network_self_test(&network) != 0 || pcr_self_test(&pcr) != 0) {
        std::fputs("A self-test failed.\n", stderr);
        return 2;
    }

    network_begin(&network);
    pcr_begin(&pcr);
    for (int32_t sample; std::scanf("%" SCNd32, &sample) == 1;) {
        network_add(&network, &sample, 1);
        pcr_add(&pcr, &sample, 1);
    }
    if (!std::feof(stdin)) {
        std::fputs("A sample is no whole number.\n", stderr);
        return 2;
    }

    const bool has_first = report("network", network_end(&network), network_status_text,
                                  NETWORK_UNIT, NETWORK_VERDICT);
    const bool has_second = report("pcr", pcr_end(&pcr), pcr_status_text, PCR_UNIT, PCR_VERDICT);
    return has_first && has_second ? 0 : 1;
}
