// An Uno under simavr. Each line in gives milliseconds to run, the millivolts on A0 to A5, and a
// byte for the UART (or 0). Each line out is what the sketch sent meanwhile, in hex.

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <unistd.h>

static FILE *out;

static void sent(avr_irq_t *irq, uint32_t byte, void *unused) { fprintf(out, "%02x", byte); }

int main(int count, char **arguments) {
  out = fdopen(dup(1), "w");
  dup2(2, 1);  // simavr's own remarks

  elf_firmware_t firmware = {0};
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (count != 2 || !avr || elf_read_firmware(arguments[1], &firmware)) return 1;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  uint32_t no_echo_and_no_sleep = 0, uart = AVR_IOCTL_UART_GETIRQ('0');
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_and_no_sleep);
  avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUTPUT), sent, NULL);

  avr_cycle_count_t end = 0;
  for (unsigned ms, value; scanf("%u", &ms) == 1;) {
    for (int pin = 0; pin < 6 && scanf("%u", &value) == 1; pin++)
      avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), value);
    if (scanf("%u", &value) == 1 && value)
      avr_raise_irq(avr_io_getirq(avr, uart, UART_IRQ_INPUT), value);
    for (end += ms * 16000ull; avr->cycle < end;)
      if (avr_run(avr) == cpu_Crashed) return 1;
    fputc('\n', out);
    fflush(out);
  }
  return 0;
}
