/* Runs one layer through CMSIS-NN between two reads of the cycle counter. See cmsis.py. */
#include "arm_nnfunctions.h"
#include "layer.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

extern const int8_t weights[], input[];
extern const int32_t bias[];
extern int32_t multipliers[], shifts[];

static int8_t *const output = (int8_t *)0x24000000;
static const cmsis_nn_context context = {(void *)0x20000000, 0x18000};

void start(void)
{
    const cmsis_nn_dims in = IN_DIMS, filter = FILTER_DIMS, out = OUT_DIMS,
                        biases = {1, 1, 1, out.c};
    REGISTER(0xE000EDFC) = 1 << 24;
    REGISTER(0xE0001FB0) = 0xC5ACCE55;
    REGISTER(0xE0001000) = 1;
    (void)REGISTER(0xE0001004);
    FUNCTION(&context, &PARAMETERS, &QUANTIZATION, &in, input, &filter, weights, &biases, bias,
             &out, output);
    for (;;) {
        (void)REGISTER(0xE0001004);
    }
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {(void *)0x20020000,
                                                                           start};
