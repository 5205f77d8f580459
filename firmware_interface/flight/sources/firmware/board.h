/* All that the firmware needs of a board. Set its clock and its UART (8N1) up before main. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* False if no byte has come. It may doze first, for a small part of a tick at most.
 * Bytes that come between two calls must not be lost: keep them in an interrupt or by DMA. */
bool board_read_byte(uint8_t *byte);

/* May wait for room in the transmitter. */
void board_write_byte(uint8_t byte);

/* From any start. It never goes back, and never wraps. */
uint64_t board_time_ns(void);

#endif
