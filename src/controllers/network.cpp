#include "kernels/controllers/network.hpp"

#include "src/config/embedded_file.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/controllers/weights_file.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::controllers {
namespace {

using NetworkKernel = kernels::Network<double>;
constexpr int kShapeLength = kernels::kLength<NetworkKernel::Shape, double>;

Key weights_key() {
  const auto read = [](Section& section, const std::string& name) {
    if (const std::optional<Field> field = section.find(name))
      section.resolved[name] = embedded(bytes_of(*field, limits::kWeightsBytes));
  };
  return {.path = "weights",
          .fallback = nullptr,
          .help = "A safetensors file with X.weight and X.bias for each layer X",
          .read = read,
          .names_a_file = true};
}

Key names_key(const char* path, const char* help) {
  const auto read = [](Section& section, const std::string& name) {
    const std::vector<Field> items = section.items(name);
    if (items.size() > limits::kLayers)
      section.refuse(name, fmt::format("the limit is {} layers.", limits::kLayers));
    for (const Field& item : items) section.resolved[name].push_back(item.text());
  };
  return {path, nullptr, help, read};
}

// In the order of kernels::Activation.
std::vector<std::string> activation_names() { return {"linear", "tanh", "relu"}; }

Keys network_keys(const ControllerContext& context) {
  return Keys{weights_key(),
              names_key("layers",
                        "The names of the policy's layers, in order; by default all, sorted by "
                        "their numbers"),
              names_key("unused_layers",
                        "Those that lie among `layers` in the file, but are no part of the policy"),
              optional_choice_key(
                  "activation", activation_names(),
                  "The hidden layers' function, unless the file's metadata names it"),
              optional_choice_key(
                  "output_activation", activation_names(),
                  "The last layer's function; `linear` unless the metadata names it"),
              numbers_key("input_scale", std::vector<double>(NetworkKernel::kInputs, 1), kAnyNumber,
                          "Multiplies [q; ω]: one number, or seven"),
              numbers_key("output_scale", std::vector(3, context.nominal[slot::torque_limit]),
                          kAnyNumber,
                          "The torque of an output of 1, in N·m; the limit unless it is given"),
              optional_flag_key(
                  "clip_output", nullptr,
                  "Whether an output is clipped to ±1, as the environment clips an action. By "
                  "default it is, unless `output_scale` differs from the limit")} +
         unplanned_keys(context);
}

// Weights do not say what they were trained with, and a guess would fly another network.
kernels::Activation activation_of(const ControllerSettings& own, const WeightsFile& file,
                                  const std::string& key, bool is_needed) {
  const auto stored = file.metadata.find(key);
  const std::string noted = stored == file.metadata.end() ? "" : lower_case(stored->second);
  const std::string name = own.values.value(key, noted);
  if (name.empty() && !is_needed) return kernels::Activation::linear;
  const std::vector<std::string> names = activation_names();
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    reject("it names no known {0}. Add `{0}: tanh` or `relu`, as it was trained with.", key);
  if (!noted.empty() && noted != name)
    reject("its metadata has the {} {}, and not {}. Remove that key.", key, noted, name);
  return static_cast<kernels::Activation>(found - names.begin());
}

void check_sizes(const std::vector<DenseLayer>& layers) {
  const std::size_t inputs = layers.front().inputs;
  if (inputs != 6 && inputs != 7) {
    reject(
        "its first layer, '{}', takes {} inputs, and not [q; ω] or [q_v; ω]. Weights are [outputs, "
        "inputs], so others need np.ascontiguousarray(w.T); `layers` gives their order.",
        layers.front().name, inputs);
  }
  for (std::size_t i = 1; i < layers.size(); ++i) {
    if (layers[i].inputs == layers[i - 1].biases.size()) continue;
    reject(
        "the layer '{}' takes {} inputs, and '{}' gives {}. Name the policy's `layers`, in order.",
        layers[i].name, layers[i].inputs, layers[i - 1].name, layers[i - 1].biases.size());
  }
  if (layers.back().biases.size() != 3) {
    reject("its last layer, '{}', gives {} outputs, and not 3. Name the policy's `layers`.",
           layers.back().name, layers.back().biases.size());
  }
}

// The table of kernels/controllers/network.hpp, and then its Shape, so that variants can share
// both.
std::vector<double> network_table(const ControllerSettings& own,
                                  const std::vector<double>& input_scale, bool legacy) {
  const auto names = [&](const char* key) {
    return own.values.value(key, std::vector<std::string>());
  };
  const WeightsFile file =
      parse_weights(own.file("weights"), names("layers"), names("unused_layers"));
  if (!file.skipped.empty() && !legacy) {
    reject(
        "'{0}' lies among the policy's layers, and `layers` leaves it out. A network has dense "
        "layers alone, so "
        "train it without a normalisation. If '{0}' is no part of the policy, name it in "
        "`unused_layers`.",
        file.skipped);
  }
  check_sizes(file.layers);
  NetworkKernel::Shape shape = {static_cast<int>(file.layers.size()), NetworkKernel::kBlock,
                                activation_of(own, file, "activation", file.layers.size() > 1),
                                activation_of(own, file, "output_activation", false)};
  std::vector<double> table;
  std::size_t inputs = NetworkKernel::kInputs;
  for (const DenseLayer& layer : file.layers) {
    constexpr std::size_t block = NetworkKernel::kBlock;
    const std::size_t width = (layer.biases.size() + block - 1) / block * block;
    const bool is_first = table.empty();
    const std::size_t skipped = is_first ? inputs - layer.inputs : 0;  // q0
    table.push_back(static_cast<double>(width));
    const std::size_t start = table.size();
    table.resize(start + (1 + inputs) * width);
    for (std::size_t neuron = 0; neuron < layer.biases.size(); ++neuron) {
      table[start + neuron] = layer.biases[neuron];
      for (std::size_t i = 0; i < layer.inputs; ++i) {
        table[start + (1 + skipped + i) * width + neuron] =
            layer.weights[neuron * layer.inputs + i] * (is_first ? input_scale[skipped + i] : 1);
      }
    }
    shape.widest = std::max(shape.widest, static_cast<int>(inputs = width));
  }
  table.resize(table.size() + kShapeLength);
  put(shape, &table[table.size() - kShapeLength]);
  return table;
}

void build_network(const ControllerSettings& own, const ControllerContext& context, Task& task) {
  // Earlier editions rounded otherwise, by folding the inputs' scale into the first layer.
  std::vector<double> input_scale = own.values.at("input_scale");
  std::vector<double> folded(input_scale.size(), 1);
  if (context.legacy) folded.swap(input_scale);
  Json identity = {"network", folded};
  for (const char* key : {"weights", "layers", "unused_layers", "activation", "output_activation"})
    identity.push_back(own.values.value(key, Json()));
  task.table = context.tables->table(to_text(identity),
                                     [&] { return network_table(own, folded, context.legacy); });
  put(taken<NetworkKernel::Shape>(task.table.end() - kShapeLength), task.job.own.shapes);

  const std::vector<double> output_scale = own.values.at("output_scale");
  const bool gives_an_action =
      !context.legacy && std::ranges::count(output_scale, context.nominal[slot::torque_limit]) == 3;
  put(NetworkKernel::Settings{kernels::load<NetworkKernel::kInputs, double>(input_scale.data()),
                              kernels::load<3, double>(output_scale.data()),
                              own.values.value("clip_output", gives_an_action) ? 1 : HUGE_VAL},
      task.job.own.settings);
}

void check_network(Section& section, const ControllerSettings& own,
                   const ControllerContext& context) {
  if (!own.has("weights"))
    section.refuse("weights", "a network needs its trained weights. Name a safetensors file.");
  try {
    Task unused;
    build_network(own, context, unused);
  } catch (const InputError& error) {
    section.refuse("weights", error.what());
  }
}

}  // namespace

ControllerUnit network() {
  return {.help = "A trained multilayer perceptron from [sgn(q0) q; ω] to the torque",
          .keys = network_keys,
          .design =
              [](const Designing& given, Task& task) {
                build_network(given.settings, given.config.controller_context(), task);
              },
          .plans = false,
          .works_in_si = true,
          .check = check_network};
}

}  // namespace koopmc::controllers
