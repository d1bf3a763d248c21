// What a linearisation must know of a run's state. A kernel notes it in its constructor. An entry
// without a note is a signal, which rests when the body rests at its goal.
#pragma once

namespace koopmc::kernels {

enum class Kept : int {
  ring,      // step k has the slot k mod `slots`
  attitude,  // quaternions from body to inertial axes
  turn,      // quaternions from inertial to inertial axes
  learnt,    // held as it is at the run's end
  momentum,  // a signal that starts from there, and may drift
  unknown,   // a user's states, each of which is a signal or is learnt
  law,       // all of the control law's
  body       // the BodyState. What follows it is no part of the loop
};

struct StateNote {
  Kept kind;
  int first;
  int count;
  int slots;
};

inline constexpr int kMostStateNotes = 64;

}  // namespace koopmc::kernels
