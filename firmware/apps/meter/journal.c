#include "journal.h"

#include "meter_port.h"
#include "text.h"
#include "tg_peak_parameters.h"

#define NUMBERS 100000u

static bool is_open, is_whole;

static void write_line(tg_text *line)
{
    tg_text_add(line, "\n");
    is_whole = is_whole && tg_port_file_write(line->chars, line->count);
}

void tg_journal_begin(void)
{
    char name[] = "PPG00000.CSV";
    uint32_t number = 0;
    tg_port_recall("file", &number, sizeof number);
    tg_file_outcome outcome = TG_FILE_EXISTS;
    for (uint32_t tries = 0; outcome == TG_FILE_EXISTS && tries < NUMBERS; tries++) {
        number = (number + 1) % NUMBERS;
        for (uint32_t digit = 0, rest = number; digit < 5; digit++, rest /= 10) {
            name[7 - digit] = (char)('0' + rest % 10);
        }
        outcome = tg_port_file_create(name);
        tg_port_alive();
    }
    is_open = is_whole = outcome == TG_FILE_CREATED;
    if (is_open) {
        tg_text header = {0};
        tg_port_remember("file", &number, sizeof number);
        tg_text_add(&header,
                    TG_CHANNELS == 1 ? "time_ms,ppg_counts" : "time_ms,ir_counts,red_counts");
        write_line(&header);
    }
}

void tg_journal_sample(uint32_t index, const int32_t *values)
{
    tg_text line = {0};
    tg_text_integer(&line, (int32_t)(index * (1000 / TG_RATE_HZ)));
    for (int32_t channel = 0; channel < TG_CHANNELS; channel++) {
        tg_text_add(&line, ",");
        tg_text_integer(&line, values[channel]);
    }
    write_line(&line);
}

bool tg_journal_end(const char *outcome)
{
    tg_text line = {0};
    tg_text_add(&line, "# ");
    tg_text_add(&line, outcome);
    write_line(&line);
    const bool is_saved = is_open && tg_port_file_close() && is_whole;
    is_open = is_whole = false;
    return is_saved;
}
