#pragma once

#include <map>

#include "src/model/config.hpp"

namespace koopmc {

// It keeps each type's keys, since a sweep reads thousands of one type.
class ControllerReader {
 public:
  explicit ControllerReader(const Config& config)
      : registry_(*config.registry), context_(config.controller_context()) {}

  // Of a mapping with no grid and no range.
  ControllerSettings read(const Field& field, Json& resolved);
  // One that is given nothing but its type.
  ControllerSettings plain(const ControllerUnit& unit);

 private:
  struct KeyList {
    Keys all;         // every type takes every key, so that settings can be shared
    std::size_t own;  // they come first
  };

  const KeyList& keys_of(const ControllerUnit& unit);
  // Adds to `resolved` the keys that can act on its type.
  void read_settings(Section& section, ControllerSettings& settings, Json& resolved);

  const Registry& registry_;
  ControllerContext context_;
  std::map<const ControllerUnit*, KeyList> keys_;
  std::map<std::string, std::shared_ptr<const std::string>> files_;  // by their digests
};

}  // namespace koopmc
