// Times DAQP on a file of record-qps, warm-started, with the new Hessian at each step. Reading and
// copying are not timed, and the data are in cache. Prints µs a QP and the largest error in x.
// Usage: daqp_timer FILE SHORTCUT, where SHORTCUT=1 lets DAQP try the unconstrained optimum first.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "api.h"
#include "utils.h"

enum { kMost = 512 };
static double hessian[kMost * kMost], linear[kMost], lower[kMost], upper[kMost];
static double columns[kMost * kMost], rows[kMost * kMost], expected[kMost], x[kMost], duals[kMost];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e6 * (double)time.tv_sec + 1e-3 * (double)time.tv_nsec;
}

static void read_values(double* values, int count, FILE* file) {
  if (fread(values, sizeof(double), count, file) != (size_t)count) exit(1);
}

static void read_problem(int n, int m, FILE* file) {
  read_values(hessian, n * n, file);
  read_values(linear, n, file);
  read_values(lower, n, file);
  read_values(upper, n, file);
  read_values(columns, m * n, file);
  read_values(upper + n, m, file);
  read_values(expected, n, file);
  for (int i = 0; i < m * n; ++i) rows[i % m * n + i / m] = columns[i];
  for (int k = 0; k < n + m; ++k) {
    lower[k] = k < n ? fmax(lower[k], -DAQP_INF) : -DAQP_INF;
    upper[k] = fmin(upper[k], DAQP_INF);
  }
}

int main(int argc, char** argv) {
  FILE* file = argc == 3 ? fopen(argv[1], "rb") : NULL;
  if (file == NULL) return 1;
  const int mask = DAQP_UPDATE_Rinv | DAQP_UPDATE_M | DAQP_UPDATE_v | DAQP_UPDATE_d |
                   (atoi(argv[2]) ? DAQP_UPDATE_unconstrained : 0);
  static DAQPWorkspace work;
  DAQPResult result = {.x = x, .lam = duals};
  double sizes[2];
  double total = 0;
  double error = 0;
  int count = 0;
  static DAQPProblem qp;
  for (; fread(sizes, sizeof(double), 2, file) == 2; ++count) {
    const int n = (int)sizes[0];
    const int m = (int)sizes[1];
    if (n + m > kMost) return 1;
    read_problem(n, m, file);
    qp = (DAQPProblem){.n = n,
                       .m = n + m,
                       .ms = n,
                       .H = hessian,
                       .f = linear,
                       .A = rows,
                       .bupper = upper,
                       .blower = lower};
    const double start = now();
    if ((count == 0 ? setup_daqp(&qp, &work, NULL) : daqp_update_ldp(mask, &work, &qp)) < 0)
      return 2;
    daqp_solve(&result, &work);
    total += now() - start;
    if (result.exitflag < 0) return 3;
    for (int i = 0; i < n; ++i) error = fmax(error, fabs(x[i] - expected[i]));
  }
  printf("%g %g\n", total / count, error);
  return 0;
}
