#include "spo2_beside.h"

#include "floats.h"
#include "integers.h"
#include "tg_model_kind.h"

tg_quality tg_spo2_beside(const tg_segment *segment, int32_t *tenths, tg_pulse_scratch *scratch)
{
    int32_t row[2 * TG_PULSE_COLUMNS];
    const tg_quality quality =
        segment->quality == TG_GOOD ? tg_pulse_features(segment, row, scratch) : segment->quality;
    if (quality != TG_GOOD) {
        return quality;
    }
    const float ratio = (float)row[TG_RATIO] / (float)(1 << TG_RATIO_BITS);
    *tenths = tg_min(1000, tg_rounded_tenths(TG_SPO2_A - tg_times(TG_SPO2_B, ratio)));
    const bool is_plausible = row[TG_RATIO] >= TG_LEAST_RATIO && row[TG_RATIO] <= TG_MOST_RATIO;
    return is_plausible ? TG_GOOD : TG_IMPLAUSIBLE;
}
