// Streams pins A0 to A5 to gyrosail's `sharp` driver. For an Uno or a Nano at 5 V.
//
// Every 10 ms:      $IR,<A0>,<A1>,<A2>,<A3>,<A4>,<A5>*<XOR of the body, in hex> CR LF
// In answer to '?': $ID,gyrosail-sharp,<version of this protocol>*<XOR> CR LF

#include <Arduino.h>

const long BAUD = 115200;
const uint8_t PINS = 6;
const unsigned long PERIOD_US = 10000;
const unsigned long WARM_UP_MS = 55;  // a sensor's output means nothing for its first 53 ms

unsigned long lastReport;

void sendSentence(const char *body) {
  uint8_t checksum = 0;
  for (const char *letter = body; *letter; letter++) checksum ^= *letter;
  char line[48];
  snprintf(line, sizeof line, "$%s*%02X\r\n", body, checksum);
  Serial.print(line);
}

// The median of three drops a spike from the sensor's pulsed emitter, or a first conversion that
// still carries the last pin's charge.
int medianReading(uint8_t pin) {
  int first = analogRead(pin), second = analogRead(pin), third = analogRead(pin);
  return constrain(third, min(first, second), max(first, second));
}

void report() {
  char body[40] = "IR";
  for (uint8_t pin = 0; pin < PINS; pin++) {
    size_t used = strlen(body);
    snprintf(body + used, sizeof body - used, ",%d", medianReading(A0 + pin));
  }
  sendSentence(body);
}

void setup() {
  Serial.begin(BAUD);
  delay(WARM_UP_MS);
  lastReport = micros();
}

void loop() {
  if (Serial.read() == '?') sendSentence("ID,gyrosail-sharp,1");
  if (micros() - lastReport >= PERIOD_US) {
    lastReport += PERIOD_US;
    report();
  }
}
