// Runs in mid-flight, as record-launch hands them to replay_launch.cu on the same machine.
#pragma once

#include <array>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <vector>

#include "kernels/job.hpp"

namespace koopmc {

template <class Scalar>
struct Recording {
  static constexpr int kSteps = 17;

  kernels::Jobs<Scalar> job;
  std::vector<Scalar> table;
  std::vector<float> single_table;
  std::vector<Scalar> inputs;  // [run][field]
  std::array<std::vector<Scalar>, kSteps + 1>
      states;  // [run][field], at job.first_step and after each step

  std::array<std::vector<kernels::Instruction>, kernels::kTracedRoles> instructions = {};
  std::array<std::vector<double>, kernels::kTracedRoles> starts = {};
  int law_floats = 0;  // in mixed precision, with which a run's state begins

  void save(const char* path) { transfer(path, "wb", std::fwrite); }
  void load(const char* path) { transfer(path, "rb", std::fread); }

 private:
  template <class Move>
  void transfer(const char* path, const char* mode, Move move) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path, mode), std::fclose);
    const auto bytes = [&](void* data, std::size_t count) {
      if (!file || move(data, 1, count, file.get()) != count) throw std::runtime_error(path);
    };
    const auto array = [&](auto& values) {
      std::size_t count = values.size();
      bytes(&count, sizeof count);
      values.resize(count);
      bytes(values.data(), count * sizeof values[0]);
    };
    bytes(&job, sizeof job);
    array(table);
    array(single_table);
    array(inputs);
    for (std::vector<Scalar>& state : states) array(state);
    for (auto& routine : instructions) array(routine);
    for (auto& start : starts) array(start);
    bytes(&law_floats, sizeof law_floats);
  }
};

}  // namespace koopmc
