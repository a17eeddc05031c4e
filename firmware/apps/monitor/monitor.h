/* The application of a board without a display: it measures again and again, and prints plain
 * text for a serial monitor until a host makes contact. Typing "text" brings the text back. */
#ifndef TG_MONITOR_H
#define TG_MONITOR_H

void tg_monitor_start(void);
void tg_monitor_poll(void);

#endif
