/* One debounced button. */
#ifndef TG_BUTTON_H
#define TG_BUTTON_H

typedef enum { TG_UNTOUCHED, TG_CLICKED, TG_HELD } tg_gesture;

/* A click counts at its release, a hold after a second. The press that switched the meter on is
 * neither. */
tg_gesture tg_button_poll(void);

#endif
