/* Writes each recording and its result to a new file on the card, as tinyglu reads it.
 * Without a card, or with a full one, the calls do nothing. */
#ifndef TG_JOURNAL_H
#define TG_JOURNAL_H

#include <stdbool.h>
#include <stdint.h>

void tg_journal_begin(void);
void tg_journal_sample(uint32_t index, const int32_t *values);
/* Adds `outcome` as a comment. True if the whole file is on the card. */
bool tg_journal_end(const char *outcome);

#endif
