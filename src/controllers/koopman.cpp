#include "src/config/arrays.hpp"
#include "src/config/embedded_file.hpp"
#include "src/config/log_rows.hpp"
#include "src/controllers/adaptation_keys.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/learned_table.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::controllers {
namespace {

// A name, or for a user's lifting with keys, a mapping of `name` and those.
Key lifting_key(const ControllerContext& context) {
  std::vector<std::string> names = lifting_names();
  const std::size_t built_in = names.size();
  for (const auto& lifting : context.liftings) names.push_back(lifting->units[0]->name);
  const auto read = [=, users = context.liftings](Section& section, const std::string& name) {
    section.resolved[name] = names[0];
    const std::optional<Field> field = section.find(name);
    if (!field) return;
    const Node mapping = as_mapping(field->node, "name");
    Section own({mapping, field->path});
    if (!own.find("name")) field->refuse("name the lifting, as `{name: mine, width: 2}`.");
    const std::size_t chosen =
        field->is(Node::Kind::map) ? own.choice("name", names) : field->choice(names);
    if (chosen >= built_in) {
      for (const graph::Variable& key : users[chosen - built_in]->units[0]->keys)
        variable_key("", key).read(own, key.name);
    }
    Json all = own.finish();
    all.erase("name");
    section.resolved[name] = all.empty() ? Json(names[chosen]) : Json{{"name", names[chosen]}};
    if (!all.empty()) section.resolved[name].update(all);
  };
  return {"lifting", names[0], "φ, which may also be a plugin's", read, names};
}

void append_entries(const Field& field, std::size_t axis, Array& array) {
  if (axis == array.shape.size()) return array.values.push_back(field.number(kAnyNumber));
  field.expect_list(array.shape[axis]);
  for (std::size_t i = 0; i < field.size(); ++i) append_entries(field.item(i), axis + 1, array);
}

// As `{A: [[...], ...], B: ...}`.
Arrays written_arrays(const Field& mapping) {
  Arrays arrays;
  for (const Node& entry : mapping.node.children) {
    std::string name = entry.key;
    if (name.size() == 1)
      name[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(name[0])));
    Array& array = arrays[name];
    for (const Node* list = &entry; list->kind == Node::Kind::list && !list->children.empty();
         list = list->children.data())
      array.shape.push_back(list->children.size());
    append_entries({entry, mapping.path + "." + name}, 0, array);
  }
  return arrays;
}

// Whatever form it came in, it is kept as safetensors.
std::string model_bytes(const Field& field) {
  if (field.is(Node::Kind::map)) return safetensors_of(written_arrays(field));
  const std::string bytes = bytes_of(field, limits::kModelBytes);
  try {
    Arrays arrays = parse_arrays(bytes);
    for (const auto& [name, array] : arrays) {
      if (!array.other_type.empty() && std::ranges::count(model_array_names(), name) > 0)
        reject("'{}' is of the type {}. Save it as real numbers, in float64.", name,
               array.other_type);
      for (const double value : array.values) {
        if (!kAnyNumber.holds(value)) reject("'{}' holds {}. Fit it again.", name, value);
      }
    }
    std::erase_if(arrays, [](const auto& entry) { return !entry.second.other_type.empty(); });
    return safetensors_of(arrays);
  } catch (const InputError& error) {
    field.refuse(error.what());
  }
}

Key model_key() {
  const auto read = [](Section& section, const std::string& name) {
    if (const std::optional<Field> field = section.find(name))
      section.resolved[name] = embedded(model_bytes(*field));
  };
  return {
      .path = "model",
      .fallback = nullptr,
      .help = "A, B, N and C from elsewhere: an .npz or safetensors file, or a mapping of lists",
      .read = read,
      .names_a_file = true};
}

Key log_key() {
  // Every variant of a sweep reads the key.
  const auto known = std::make_shared<std::map<std::string, std::string>>();
  const auto read = [known](Section& section, const std::string& name) {
    const std::optional<Field> field = section.find(name);
    if (!field) return;
    const bool is_named = !field->node.text.starts_with(kFileContents);
    const std::string origin =
        is_named ? field->file().string() : fmt::format("{}: {}", field->node.place(), field->path);
    std::string& kept = (*known)[is_named ? origin : field->node.text];
    if (kept.empty())
      kept = embedded(packed(parse_log(bytes_of(*field, limits::kLogBytes), origin)));
    section.resolved[name] = kept;
  };
  return {.path = "training.data",
          .fallback = nullptr,
          .help = "A CSV of episodes to fit the model to, in place of simulated ones",
          .read = read,
          .names_a_file = true};
}

bool is_fitted(const ControllerSettings& own, const ControllerContext& /*context*/) {
  return !own.has("model");
}

bool is_simulated(const ControllerSettings& own, const ControllerContext& /*context*/) {
  return !own.has("model") && !own.has("training.data");
}

bool draws_features(const ControllerSettings& own, const ControllerContext& context) {
  return is_fitted(own, context) && (own.is("lifting", "rbf") || own.is("lifting", "fourier"));
}

Keys koopman_keys(const ControllerContext& context) {
  Keys keys = learned_keys(context);
  for (Key& key : keys) {
    if (key.path.starts_with("training.")) key.acts = is_simulated;
    if (key.path == "training.ridge") key.acts = is_fitted;
    if (key.path == "training.features") key.acts = draws_features;
    if (key.path == "training.seed") {
      key.acts = [](const ControllerSettings& own, const ControllerContext& craft) {
        return is_simulated(own, craft) || draws_features(own, craft);
      };
    }
  }
  return keys +
         Keys{lifting_key(context),
              whole_key("degree", 3, 1, limits::kDegree, "Of the monomials of ω, with `polynomial`")
                  .only_if([](const ControllerSettings& own, const ControllerContext&) {
                    return own.is("lifting", "polynomial");
                  }),
              choice_key("input", {"bilinear", "linear"},
                         "Whether B depends on the state, through N"),
              model_key(),
              log_key(),
              number_key("training.bandwidth", 0.25, {0, 100, true},
                         "The spread of the frequencies of `fourier`, in rad for each unit of q")
                  .only_if([](const ControllerSettings& own, const ControllerContext& craft) {
                    return is_fitted(own, craft) && own.is("lifting", "fourier");
                  }),
              flag_key("training.equilibrium", true,
                       "Whether the fit must leave a craft at rest at the goal where it is")
                  .only_if(is_fitted)} +
         adaptation_keys(context, false);
}

}  // namespace

ControllerUnit koopman() {
  return {
      .help = "MPC on a Koopman model of any lifting, which is fitted here or comes from elsewhere",
      .keys = koopman_keys,
      .design =
          [](const Designing& given, Task& task) {
            design_learned_table(given, task);
            design_adaptation(given.settings, task);
          },
      .model = ModelKind::koopman,
      .check =
          [](Section& section, const ControllerSettings& own, const ControllerContext&) {
            if (own.has("model") && own.has("training.data"))
              section.refuse("model", "it is fitted already. Remove it, or `training.data`.");
          }};
}

}  // namespace koopmc::controllers
