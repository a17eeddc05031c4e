// Feeds two recordings, a sample at a time and in turns, to two states of one model and to another.
#include <cstdio>
#include <memory>

#include "net.h"
#include "net_pcr.h"

template <typename Result> static void print(const Result &result)
{
    std::printf("%.1f %.1f\n", result.value_tenths / 10.0, result.heart_rate_tenths_bpm / 10.0);
}

int main()
{
    // On the heap, each with the sanitizer's guards round it.
    const std::unique_ptr<net_state> first(new net_state), second(new net_state);
    const std::unique_ptr<net_pcr_state> other(new net_pcr_state);
    if (net_self_test(first.get()) != 0 || net_pcr_self_test(other.get()) != 0) {
        return 1;
    }
    net_begin(first.get());
    net_begin(second.get());
    net_pcr_begin(other.get());
    for (int32_t a, b; std::scanf("%d %d", &a, &b) == 2;) {
        net_add(first.get(), &a, 1);
        net_pcr_add(other.get(), &a, 1);
        net_add(second.get(), &b, 1);
    }
    while (net_work(first.get(), true) + net_work(second.get(), true) > 0) {
    }
    print(net_end(first.get()));
    print(net_end(second.get()));
    print(net_pcr_end(other.get()));
}
