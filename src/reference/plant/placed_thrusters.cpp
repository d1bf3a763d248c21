#include "kernels/plant/placed_thrusters.hpp"

#include "src/reference/plant/pulses.hpp"

namespace koopmc::reference {
namespace {

class PlacedThrusters : public ComponentOf<kernels::PlacedThrusters<double>, Actuator, Force> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d capacity(int step) const override { return (shape.is_steered ? 1 : 0) * limits(step); }

  Vector3d grant(int step, const Readings&, Requests& requests) const override {
    return requests.thrust = scaled_into(requests.thrust, limits(step));
  }

  Vector3d command(int step, const Vector3d& share, const Requests& requests,
                   Readings& readings) override {
    const bool known = step >= inputs.known_step;
    if (step == 0 || step == inputs.known_step)
      list_vertices(known ? static_cast<int>(inputs.failed) : -1);
    return arrears_.settle(share, requests.thrust, limits(step), [&](const Vector3d& asked) {
      Vector3d fired = (known ? 1 : 0) * to_eigen(inputs.stuck_torque);
      std::vector<double>& duties = commands_.emplace_back(cheapest(asked - fired));
      for (int i = 0; i < count_; ++i) {
        if (duties[i] < inputs.least_share) duties[i] = 0;
        fired += duties[i] * item(i).push * to_eigen(item(i).arm);
        readings.shown.firing += duties[i] > 0 ? 1 : 0;
      }
      return Vector3d(fired + 0 * asked);
    });
  }

  // A valve sticks at its own time, so the delay is taken here and not in the drives.
  Profile actuate(int step, int substep) override {
    const std::int64_t substeps = job.simulation.substeps;
    const std::int64_t then =
        step * substeps + substep - static_cast<std::int64_t>(scenario.drive.delay_substeps);
    Profile torque = Profile::Zero();
    Profile force = Profile::Zero();
    for (int i = 0; i < count_; ++i) {
      double width = then < 0 ? 0
                              : commands_[then / substeps][i] * job.simulation.substeps -
                                    static_cast<double>(then % substeps);
      if (i == inputs.failed && step >= inputs.failure_step) width = inputs.stuck_duty;
      const Eigen::RowVector3d line = pulse_line(width);
      torque += Profile(Vector3d(item(i).gain * item(i).push * to_eigen(item(i).arm)) * line);
      force += Profile(to_eigen(item(i).force) * line);
      propellant_ += line[1] * item(i).flow;
    }
    force_ = force_drive_.deliver(step, force);
    return torque_drive_.deliver(step, torque);
  }

  Vector3d force(const Moment& now) const override { return force_.col(now.half_steps); }
  void add_to(Totals& totals) const override { totals.propellant += propellant_; }

 private:
  // Three groups that fire for part of a step, and the others that are then worth firing
  // throughout.
  struct Vertex {
    std::array<int, 3> groups;
    Matrix3d inverse;  // of their arms
    Vector3d most;
    std::vector<double> duties;
    Vector3d torque;  // of those
  };

  Vector3d limits(int step) const {
    return to_eigen(step >= inputs.known_step ? inputs.new_limits : inputs.limits);
  }

  kernels::DriveErrors<double> undelayed() const {
    kernels::DriveErrors<double> errors = scenario.drive;
    errors.delay_substeps = 0;
    return errors;
  }

  void list_vertices(int left_out) {
    left_out_ = left_out;
    vertices_.clear();
    for (int i = 0; i < count_; ++i) {
      for (int j = 0; j < i; ++j) {
        for (int k = 0; k < j; ++k) add_vertex({i, j, k});
      }
    }
  }

  void add_vertex(const std::array<int, 3>& groups) {
    Matrix3d arms;
    Vector3d prices;
    for (int k = 0; k < 3; ++k) {
      if (item(groups[k]).group != groups[k]) return;
      arms.col(k) = to_eigen(item(groups[k]).arm);
      prices[k] = item(groups[k]).price;
    }
    if (std::abs(arms.determinant()) < 1e-9) return;
    Vertex vertex = {groups, arms.inverse(), Vector3d::Zero(), std::vector<double>(count_),
                     Vector3d::Zero()};
    const Vector3d worth = vertex.inverse.transpose() * prices;
    for (int i = 0; i < count_; ++i) {
      const auto member = std::ranges::find(groups, item(i).group) - groups.begin();
      if (i == left_out_) continue;
      if (member < 3) {
        vertex.most[member] += item(i).push;
      } else if (worth.dot(to_eigen(item(i).arm)) > item(i).price) {
        vertex.duties[i] = 1;
        vertex.torque += item(i).push * to_eigen(item(i).arm);
      }
    }
    vertices_.push_back(std::move(vertex));
  }

  // Every vertex of the dual is tried. One whose three pushes lie within their bounds is the
  // optimum.
  std::vector<double> cheapest(const Vector3d& torque) const {
    const auto pushes = [&](const Vertex& one) {
      return Vector3d(one.inverse * Vector3d(torque - one.torque));
    };
    const Vertex& best = *std::ranges::min_element(vertices_, {}, [&](const Vertex& one) {
      const Vector3d x = pushes(one);
      return std::max(-x.minCoeff(), Vector3d(x - one.most).maxCoeff());
    });
    std::vector<double> duties = best.duties;
    const Vector3d x = pushes(best);
    const double rounding = 1e-13 * (torque.norm() + best.torque.norm());
    for (int i = 0; i < count_; ++i) {
      for (int k = 0; k < 3; ++k) {
        if (i != left_out_ && item(i).group == best.groups[k] && x[k] > rounding)
          duties[i] = std::min(x[k] / best.most[k], 1.0);
      }
    }
    return duties;
  }

  const int count_ = job.simulation.thrusters;
  int left_out_ = -1;
  std::vector<Vertex> vertices_;
  std::vector<std::vector<double>> commands_;  // of each step
  Arrears arrears_;
  Drive torque_drive_{undelayed(), shape.is_steered};
  Drive force_drive_{undelayed(), false};
  Profile force_ = Profile::Zero();
  double propellant_ = 0;
};

}  // namespace

std::unique_ptr<Component> make_placed_thrusters(
    const Given<kernels::PlacedThrusters<double>>& given) {
  return std::make_unique<PlacedThrusters>(given);
}

}  // namespace koopmc::reference
