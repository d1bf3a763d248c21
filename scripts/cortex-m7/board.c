/* Starts an export's self-test on qemu's MPS2 AN500, a Cortex-M7, and measures its steps.
 *
 * With `-icount shift=0` an instruction takes 1 ns of the board's time, so its clock of 25 MHz
 * counts them in forties. They are not the cycles of a real processor. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "flight.h"

#define REGISTER(address) (*(volatile uint32_t*)(address))
#define CPACR REGISTER(0xE000ED88)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define SYSTICK_VALUE REGISTER(0xE000E018)

enum { kTickMask = 0xFFFFFF, kInstructionsInTick = 40, kWatchedWords = 16384, kMostSteps = 1024 };
static const uint32_t kPaint = 0xC0FFEE42;

extern char __stack[];
void _start(void);
void __real_koopmc_step(const koopmc_input* in, koopmc_output* out);

static unsigned long instructions[kMostSteps];
static int steps;
static int stack_bytes;

static void reset(void) {
  CPACR |= 0xFu << 20; /* the floating-point unit */
  __asm__ volatile("dsb; isb");
  SYSTICK_RELOAD = kTickMask;
  SYSTICK_CONTROL = 5;
  _start();
}

static void fault(void) { _Exit(70); }

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))__stack, reset, fault, fault, fault, fault, fault};

static int ascending(const void* a, const void* b) { return *(const long*)a - *(const long*)b; }

static void report(void) {
  qsort(instructions, steps, sizeof instructions[0], ascending);
  printf("Instructions in a step: median %lu, most %lu. Stack: %d bytes.\n",
         instructions[steps / 2], instructions[steps - 1], stack_bytes);
}

void __wrap_koopmc_step(const koopmc_input* in, koopmc_output* out) {
  volatile uint32_t* top;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (int i = 1; i <= kWatchedWords; ++i) top[-i] = kPaint;
  const uint32_t before = SYSTICK_VALUE;
  __real_koopmc_step(in, out);
  instructions[steps] = kInstructionsInTick * ((before - SYSTICK_VALUE) & kTickMask);
  int used = kWatchedWords;
  while (top[-used] == kPaint) --used;
  if (4 * used > stack_bytes) stack_bytes = 4 * used;
  if (steps++ == 0) atexit(report);
}
