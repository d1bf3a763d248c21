/* A PID law in the style of a code generator's output: its inputs, outputs, parameters and states
 * are globals. It knows nothing of KoopMC. */
#ifndef ATTITUDE_CONTROL_H
#define ATTITUDE_CONTROL_H

typedef struct {
  double quaternion_error[4];
  double rate_error[3]; /* rad/s */
} ExtU_attitude_control_T;

typedef struct {
  double torque_command[3]; /* N m */
  double integrator[3];
} ExtY_attitude_control_T;

typedef struct {
  double Kp;
  double Kd;
  double Ki;
} P_attitude_control_T;

extern ExtU_attitude_control_T attitude_control_U;
extern ExtY_attitude_control_T attitude_control_Y;
extern P_attitude_control_T attitude_control_P;

void attitude_control_initialize(void);
void attitude_control_step(void); /* at 10 Hz */

#endif
