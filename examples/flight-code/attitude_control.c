#include "attitude_control.h"

#include <math.h>

ExtU_attitude_control_T attitude_control_U;
ExtY_attitude_control_T attitude_control_Y;
P_attitude_control_T attitude_control_P = {200, 550, 15};

static double Integrator_DSTATE[3];

/* As generated code does, it counts on its statics starting at zero. */
void attitude_control_initialize(void) {}

void attitude_control_step(void) {
  const P_attitude_control_T* P = &attitude_control_P;
  const double sign = attitude_control_U.quaternion_error[0] < 0 ? -1 : 1;
  for (int i = 0; i < 3; ++i) {
    const double error = sign * attitude_control_U.quaternion_error[i + 1];
    const double torque =
        -P->Kp * error - P->Kd * attitude_control_U.rate_error[i] - P->Ki * Integrator_DSTATE[i];
    if (fabs(torque) < 20) Integrator_DSTATE[i] += 0.1 * error;
    attitude_control_Y.torque_command[i] = torque;
    attitude_control_Y.integrator[i] = Integrator_DSTATE[i];
  }
}
