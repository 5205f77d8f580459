/* QEMU's mps2-an500 (Cortex-M7) and mps2-an386 (Cortex-M4): Arm's CMSDK UART and timer, at 25 MHz.
 * The board layer comes first. Start-up and the closing report, by semihosting, follow it. */
#include <stddef.h>

#include "../firmware/board.h"
#include "../firmware/report.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define TIMER_CONTROL REGISTER(0x40000000u)
#define TIMER_VALUE REGISTER(0x40000004u)
#define TIMER_RELOAD REGISTER(0x40000008u)
#define UART_DATA REGISTER(0x40004000u)
#define UART_STATE REGISTER(0x40004004u)
#define UART_CONTROL REGISTER(0x40004008u)
#define UART_INTERRUPT_CLEAR REGISTER(0x4000400Cu)
#define UART_BAUD_DIVIDER REGISTER(0x40004010u)
#define SYSTICK_CONTROL REGISTER(0xE000E010u)
#define SYSTICK_RELOAD REGISTER(0xE000E014u)
#define NVIC_ENABLE REGISTER(0xE000E100u)
#define NVIC_CLEAR_PENDING REGISTER(0xE000E280u)
#define INTERRUPT_CONTROL REGISTER(0xE000ED04u)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88u)

#define UART_TRANSMIT 1u /* in each of the UART's registers */
#define UART_RECEIVE 2u
#define UART_RECEIVE_INTERRUPT 8u
#define UART_RECEIVE_IRQ (1u << 0)
#define TIMER_ENABLE 1u
#define SYSTICK_INTERRUPT_ON_CORE_CLOCK 7u
#define SYSTICK_CLEAR_PENDING (1u << 25)
#define FPU_FULL_ACCESS (15u << 20)

#define CLOCK_HZ 25000000u
#define BAUD 921600u
#define WAKE_UPS_HZ 1000u

/* The emulator holds each byte back until the last is read, so none needs an interrupt handler. */
bool board_read_byte(uint8_t *byte) {
  if ((UART_STATE & UART_RECEIVE) == 0u) {
    UART_INTERRUPT_CLEAR = UART_RECEIVE;
    NVIC_CLEAR_PENDING = UART_RECEIVE_IRQ;
    INTERRUPT_CONTROL = SYSTICK_CLEAR_PENDING;
    if ((UART_STATE & UART_RECEIVE) == 0u) {
      __asm__ volatile("wfi"); /* a pending interrupt wakes it, though all are masked */
      return false;
    }
  }
  *byte = (uint8_t)UART_DATA;
  return true;
}

void board_write_byte(uint8_t byte) {
  while ((UART_STATE & UART_TRANSMIT) != 0u) {
  }
  UART_DATA = byte;
}

/* The timer counts down, and wraps after 171 s. The firmware asks far more often. */
uint64_t board_time_ns(void) {
  static uint64_t counts;
  counts += (uint32_t)(~TIMER_VALUE - (uint32_t)counts);
  return counts * (1000000000u / CLOCK_HZ);
}

static void start_devices(void) {
  TIMER_RELOAD = UINT32_MAX;
  TIMER_VALUE = UINT32_MAX;
  TIMER_CONTROL = TIMER_ENABLE;
  SYSTICK_RELOAD = CLOCK_HZ / WAKE_UPS_HZ - 1u;
  SYSTICK_CONTROL = SYSTICK_INTERRUPT_ON_CORE_CLOCK;
  UART_BAUD_DIVIDER = CLOCK_HZ / BAUD;
  UART_CONTROL = UART_TRANSMIT | UART_RECEIVE | UART_RECEIVE_INTERRUPT;
  (void)UART_DATA; /* without this, the emulator never offers bytes that came earlier */
  NVIC_ENABLE = UART_RECEIVE_IRQ;
}

#define SEMIHOSTING_WRITE 0x04u
#define SEMIHOSTING_EXIT 0x20u
#define APPLICATION_EXIT 0x20026u
#define EXIT_FAULT 3
#define STACK_PAINT 0xC5C5C5C5u

/* From the linker script. */
extern uint32_t flash_bytes[], stack_bottom[], stack_top[];
extern uint32_t data_image[], data_start[], data_end[], bss_end[];

int main(void);
void reset(void);

static void semihosting(uint32_t operation, const void *argument) {
  register uint32_t r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void print_figure(const char *name, uint64_t number) {
  char text[23];
  size_t first = sizeof text;
  text[--first] = '\0';
  text[--first] = '\n';
  do {
    text[--first] = (char)('0' + number % 10u);
    number /= 10u;
  } while (number > 0u);
  text[--first] = '=';
  semihosting(SEMIHOSTING_WRITE, name);
  semihosting(SEMIHOSTING_WRITE, &text[first]);
}

static void finish(int status) {
  const uint32_t ending[] = {APPLICATION_EXIT, (uint32_t)status};
  const uint32_t *deepest = stack_bottom;
  while (deepest < stack_top && *deepest == STACK_PAINT) {
    deepest++;
  }
  print_figure("flash_bytes", (uintptr_t)flash_bytes);
  print_figure("static_bytes", (uintptr_t)bss_end - (uintptr_t)data_start);
  print_figure("stack_bytes", (uintptr_t)stack_top - (uintptr_t)deepest);
  print_figure("steps", report.steps);
  print_figure("total_step_ns", report.total_step_ns);
  print_figure("longest_step_ns", report.longest_step_ns);
  semihosting(SEMIHOSTING_WRITE, "fault=");
  semihosting(SEMIHOSTING_WRITE, report.fault);
  semihosting(SEMIHOSTING_WRITE, "\n");
  semihosting(SEMIHOSTING_EXIT, ending);
}

static void on_fault(void) {
  report_fault("the processor took a fault exception");
  finish(EXIT_FAULT);
}

void reset(void) {
  uint32_t *stack_pointer;
  COPROCESSOR_ACCESS |= FPU_FULL_ACCESS;
  __asm__ volatile("dsb\n isb\n cpsid i\n mov %0, sp" : "=r"(stack_pointer) : : "memory");
  for (volatile uint32_t *word = stack_bottom; word < stack_pointer; word++) {
    *word = STACK_PAINT;
  }
  const uint32_t *image = data_image;
  for (uint32_t *word = data_start; word < bss_end; word++) {
    *word = word < data_end ? *image++ : 0u;
  }
  start_devices();
  finish(main());
}

/* With interrupts masked, only the first exceptions can be taken: reset, NMI and hard fault. */
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, on_fault, on_fault}};
