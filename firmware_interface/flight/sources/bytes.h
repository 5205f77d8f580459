/* Little-endian numbers, whatever the processor's own order and alignment. */
#ifndef GYROSAIL_BYTES_H
#define GYROSAIL_BYTES_H

#include <stddef.h>
#include <stdint.h>

typedef char gyrosail_needs_a_double_of_64_bits[sizeof(double) == 8 ? 1 : -1];

typedef union {
  double number;
  uint64_t bits;
} double_bits;

typedef union {
  float number;
  uint32_t bits;
} float_bits;

static inline void put_bytes(uint8_t *bytes, size_t size, uint64_t number) {
  for (size_t i = 0; i < size; i++) {
    bytes[i] = (uint8_t)number;
    number >>= 8;
  }
}

static inline uint64_t get_bytes(const uint8_t *bytes, size_t size) {
  uint64_t number = 0;
  for (size_t i = size; i > 0; i--) {
    number = (number << 8) | bytes[i - 1];
  }
  return number;
}

#endif
