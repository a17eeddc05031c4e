/* tg_network.h on top of ST's legacy interface, as one step. */
#include "chip.h"
#include "network.h"
#include "network_data.h"
#include "tg_memory.h"
#include "tg_network.h"

#define RCC_AHB4ENR_CRCEN BIT(19)

TG_BULK_RAM static _Alignas(32) uint8_t activations[AI_NETWORK_DATA_ACTIVATIONS_SIZE];
TG_BULK_RAM static _Alignas(4) int8_t input[TG_NETWORK_INPUT_BYTES];
static _Alignas(4) int8_t output[TG_NETWORK_OUTPUT_BYTES];
static ai_handle network;
static const uint8_t *weights_in_use;

int8_t *tg_network_input(void) { return input; }

int8_t *tg_network_output(void) { return output; }

void tg_network_run(const uint8_t *weights, tg_probe probe)
{
    /* The weights follow the image's header, in either slot, so their address is given here. */
    if (weights != weights_in_use) {
        const ai_handle memory[] = {activations}, constants[] = {(ai_handle)weights};
        tg_clock_enable(&RCC_AHB4ENR, RCC_AHB4ENR_CRCEN); /* older runtimes insist on it */
        if (network != AI_HANDLE_NULL) {
            ai_network_destroy(network);
        }
        if (ai_network_create_and_init(&network, memory, constants).type != AI_ERROR_NONE) {
            __builtin_trap(); /* the fault handler reports it; a number would be a wrong one */
        }
        weights_in_use = weights;
    }
    ai_buffer *inputs = ai_network_inputs_get(network, NULL);
    ai_buffer *outputs = ai_network_outputs_get(network, NULL);
    inputs[0].data = input;
    outputs[0].data = output;
    if (ai_network_run(network, inputs, outputs) != 1) {
        __builtin_trap();
    }
    if (probe != NULL) {
        probe(0, output, TG_NETWORK_OUTPUT_BYTES);
    }
}
