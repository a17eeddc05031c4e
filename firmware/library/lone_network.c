/* tinyglu.h for a network without a signal path. */
#include "tinyglu.h"

#include "image_in_use.h"
#include "tg_network.h"

_Static_assert(sizeof(tg_arena) <= sizeof(tinyglu_state), "the state must hold the arena");

int8_t *tinyglu_input(tinyglu_state *state) { return tg_arena_input((tg_arena *)state); }

void tinyglu_run(tinyglu_state *state)
{
    tg_arena_run((tg_arena *)state, tg_image_weights(TG_IMAGE));
}

const int8_t *tinyglu_output(tinyglu_state *state) { return tg_arena_output((tg_arena *)state); }
