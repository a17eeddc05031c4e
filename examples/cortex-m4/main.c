/* One reading on a bare Cortex-M4, with no heap, no floats and no printf. */
#include "semihosting.h"
#include "tinyglu.h"

_Static_assert(TINYGLU_CHANNELS == 1, "this program reads one number for each sample");

static tinyglu_state state;

/* Put your sensor here. This reads lines of digits, and returns false after the last. */
static bool next_sample(int32_t *sample)
{
    int digits = 0;
    *sample = 0;
    for (int byte; (byte = next_byte()) != -1;) {
        if (byte >= '0' && byte <= '9' && digits++ < 9) {
            *sample = 10 * *sample + (byte - '0');
        } else if (byte != '\n' && byte != '\r') {
            print("No reading: a line is not a number of 1 to 9 digits\n");
            stop(true);
        } else if (digits > 0) {
            break;
        }
    }
    return digits > 0;
}

static void print_tenths(int32_t tenths)
{
    char text[16] = {0};
    char *first = &text[sizeof text - 1];
    uint32_t rest = tenths < 0 ? 0u - (uint32_t)tenths : (uint32_t)tenths;
    *--first = (char)('0' + rest % 10);
    *--first = '.';
    do {
        rest /= 10;
        *--first = (char)('0' + rest % 10);
    } while (rest >= 10);
    print(tenths < 0 ? "-" : "");
    print(first);
}

int main(void)
{
    /* This also shows whether the weights can be read where the linker put them. */
    if (tinyglu_self_test(&state) != 0) {
        print("No reading: the self-test failed\n");
        return 0;
    }

    tinyglu_begin(&state);
    for (int32_t sample; next_sample(&sample);) {
        tinyglu_add(&state, &sample, 1);
    }

    const tinyglu_result result = tinyglu_end(&state);
    if (result.status != TINYGLU_OK) {
        print("No reading: ");
        print(tinyglu_status_text(result.status));
        print("\n");
        return 0;
    }
    print_tenths(result.value_tenths);
    print(" " TINYGLU_UNIT " at ");
    print_tenths(result.heart_rate_tenths_bpm);
    print(" bpm (" TINYGLU_VERDICT ")\n");
    return 0;
}
