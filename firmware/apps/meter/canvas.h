/* Draws boxes and text, in lower case and digits, for the display. */
#ifndef TG_CANVAS_H
#define TG_CANVAS_H

void tg_canvas_box(int left, int top, int width, int height);
/* A line is 8 * `scale` pixels high. */
void tg_canvas_text(int left, int top, int scale, const char *text);
int tg_canvas_width(const char *text, int scale);
/* Sends what was drawn to the display, and starts afresh. */
void tg_canvas_show(void);

#endif
