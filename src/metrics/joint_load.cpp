#include "kernels/metrics/joint_load.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit joint_load() {
  const auto missing_joint = [](const Config& config,
                                const std::vector<const ControllerSettings*>&) {
    return config.has("capture.joint") ? nullptr : "capture.joint";
  };
  const auto has_joint = [](const Json& config) {
    return config.contains(Json::json_pointer("/capture/joint"));
  };
  return metric_of<kernels::JointLoad<double>>(
      {.columns = {{.name = "peak_joint_torque",
                    .unit = "N·m",
                    .help = "The largest torque of the spring and the damper in the grasp's joint",
                    .in_si = [](double torque, const Config&,
                                const Units& own) { return torque * own.torque; },
                    .missing_key = missing_joint,
                    .is_featured = has_joint},
                   {.name = "peak_joint_angle_deg",
                    .unit = "deg",
                    .help = "The largest angle by which that joint gives",
                    .ceiling = [](const Reach&) { return 180.0; },
                    .missing_key = missing_joint,
                    .is_featured = has_joint}}});
}

}  // namespace koopmc::metrics
