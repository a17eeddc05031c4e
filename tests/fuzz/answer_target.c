/* Any reply from a gateway. What is accepted must be safe to show. */
#include <stdlib.h>
#include <string.h>

#include "../../firmware/apps/gateway/answer.c"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    char *json = memcpy(calloc(count + 1, 1), bytes, count);
    tg_answer answer;
    if (tg_answer_parse(json, &answer) &&
        (answer.result.quality >= TG_QUALITIES || answer.notice[TG_NOTICE_BYTES - 1] != '\0' ||
         (uint32_t)answer.result.value_tenths > TG_MAX_VALUE_TENTHS)) {
        abort();
    }
    free(json);
    return 0;
}
