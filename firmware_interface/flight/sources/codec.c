#include "codec.h"

#include "bytes.h"

#define FULL_BLOCK 0xFFu /* the COBS code of 254 bytes with no zero after them */

/* As in zlib and Ethernet, four bits at a time. */
static uint32_t crc32(const uint8_t *bytes, size_t length) {
  static const uint32_t table[16] = {
      0x00000000u, 0x1DB71064u, 0x3B6E20C8u, 0x26D930ACu, 0x76DC4190u, 0x6B6B51F4u,
      0x4DB26158u, 0x5005713Cu, 0xEDB88320u, 0xF00F9344u, 0xD6D6A3E8u, 0xCB61B38Cu,
      0x9B64C2B0u, 0x86D3D2D4u, 0xA00AE278u, 0xBDBDF21Cu,
  };
  uint32_t crc = 0xFFFFFFFFu;
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    crc = (crc >> 4) ^ table[crc & 15u];
    crc = (crc >> 4) ^ table[crc & 15u];
  }
  return ~crc;
}

/* NULL for the kinds that carry text. */
static const gyrosail_body *body_of(gyrosail_kind kind) {
  if (kind == GYROSAIL_COMMAND) {
    return &gyrosail_command_body;
  }
  return kind == GYROSAIL_MEASUREMENT ? &gyrosail_measurement_body : NULL;
}

static void put_values(const gyrosail_body *body, const double *values, uint8_t *bytes) {
  for (size_t i = 0; i < body->count; i++) {
    if (body->roles[i] == GYROSAIL_VALID) {
      bytes[0] = values[i] != 0.0 ? 1u : 0u;
      bytes += 1;
    } else {
      const double_bits value = {.number = values[i]};
      put_bytes(bytes, 8, value.bits);
      bytes += 8;
    }
  }
}

static void get_values(const gyrosail_body *body, const uint8_t *bytes, double *values) {
  for (size_t i = 0; i < body->count; i++) {
    if (body->roles[i] == GYROSAIL_VALID) {
      values[i] = bytes[0] != 0u ? 1.0 : 0.0;
      bytes += 1;
    } else {
      const double_bits value = {.bits = get_bytes(bytes, 8)};
      values[i] = value.number;
      bytes += 8;
    }
  }
}

size_t gyrosail_packet_encode(const gyrosail_message *message,
                              uint8_t packet[GYROSAIL_MAX_PACKET_BYTES]) {
  const gyrosail_body *const body = body_of(message->kind);
  size_t length = GYROSAIL_HEADER_BYTES;
  packet[0] = (uint8_t)message->kind;
  packet[1] = message->state;
  put_bytes(&packet[2], 2, message->session);
  put_bytes(&packet[4], 4, message->sequence);
  put_bytes(&packet[8], 8, message->time_ns);
  if (body != NULL) {
    put_values(body, message->values, &packet[length]);
    length += body->bytes;
  } else {
    for (size_t i = 0; i < message->text_bytes && i < GYROSAIL_MAX_TEXT_BYTES; i++) {
      packet[length++] = (uint8_t)message->text[i];
    }
  }
  put_bytes(&packet[length], GYROSAIL_CRC_BYTES, crc32(packet, length));
  return length + GYROSAIL_CRC_BYTES;
}

bool gyrosail_packet_decode(const uint8_t *packet, size_t length, gyrosail_message *message) {
  if (length < GYROSAIL_HEADER_BYTES + GYROSAIL_CRC_BYTES || length > GYROSAIL_MAX_PACKET_BYTES) {
    return false;
  }
  const size_t checked = length - GYROSAIL_CRC_BYTES;
  if (get_bytes(&packet[checked], GYROSAIL_CRC_BYTES) != crc32(packet, checked) ||
      packet[0] < GYROSAIL_HELLO || packet[0] > GYROSAIL_END) {
    return false;
  }
  const gyrosail_body *const body = body_of((gyrosail_kind)packet[0]);
  const size_t body_bytes = checked - GYROSAIL_HEADER_BYTES;
  if (body != NULL && body_bytes != body->bytes) {
    return false;
  }
  message->kind = (gyrosail_kind)packet[0];
  message->state = packet[1];
  message->session = (uint16_t)get_bytes(&packet[2], 2);
  message->sequence = (uint32_t)get_bytes(&packet[4], 4);
  message->time_ns = get_bytes(&packet[8], 8);
  message->text = (const char *)&packet[GYROSAIL_HEADER_BYTES];
  message->text_bytes = body == NULL ? body_bytes : 0u;
  if (body != NULL) {
    get_values(body, &packet[GYROSAIL_HEADER_BYTES], message->values);
  }
  return true;
}

size_t gyrosail_serial_encode(const gyrosail_message *message,
                              uint8_t frame[GYROSAIL_MAX_SERIAL_BYTES]) {
  /* The packet is built at the far end of the frame. The bytes that COBS adds all fit before
   * it, so the writing never overtakes the reading. */
  uint8_t *const packet = &frame[GYROSAIL_MAX_SERIAL_BYTES - GYROSAIL_MAX_PACKET_BYTES];
  const size_t length = gyrosail_packet_encode(message, packet);
  size_t code_at = 1;
  size_t end = 2;
  frame[0] = 0;
  for (size_t i = 0; i < length; i++) {
    const uint8_t byte = packet[i];
    if (byte != 0u) {
      frame[end++] = byte;
    }
    if (byte == 0u || (end - code_at == FULL_BLOCK && i + 1 < length)) {
      frame[code_at] = (uint8_t)(end - code_at);
      code_at = end++;
    }
  }
  frame[code_at] = (uint8_t)(end - code_at);
  frame[end] = 0;
  return end + 1;
}

static void keep(gyrosail_serial_decoder *decoder, uint8_t byte) {
  if (decoder->length < GYROSAIL_MAX_PACKET_BYTES) {
    decoder->packet[decoder->length++] = byte;
  } else {
    decoder->too_long = true;
  }
}

static bool end_frame(gyrosail_serial_decoder *decoder, gyrosail_message *message) {
  const bool sound = decoder->remaining == 0u && !decoder->too_long &&
                     gyrosail_packet_decode(decoder->packet, decoder->length, message);
  if (!sound && decoder->code != 0u) {
    decoder->rejected++;
  }
  decoder->length = 0;
  decoder->code = 0;
  decoder->remaining = 0;
  decoder->too_long = false;
  return sound;
}

bool gyrosail_serial_decode(gyrosail_serial_decoder *decoder, uint8_t byte,
                            gyrosail_message *message) {
  if (byte == 0u) {
    return end_frame(decoder, message);
  }
  if (decoder->remaining > 0u) {
    keep(decoder, byte);
    decoder->remaining--;
  } else {
    if (decoder->code != 0u && decoder->code != FULL_BLOCK) {
      keep(decoder, 0);
    }
    decoder->code = byte;
    decoder->remaining = (uint8_t)(byte - 1u);
  }
  return false;
}
