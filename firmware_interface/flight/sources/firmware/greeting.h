#ifndef GREETING_H
#define GREETING_H

#include <stddef.h>

/* What the text of a WELCOME has differently from ours, or NULL if the two agree. */
const char *greeting_difference(const char *text, size_t bytes);

#endif
