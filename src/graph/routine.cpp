#include "src/graph/routine.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "src/support/errors.hpp"

namespace koopmc::graph {
namespace {

constexpr int kReductionStates = 3;  // a total, what its rounding has lost, and a count of steps
constexpr int kPeriod = 1;           // these two: in kernels::MetricNow
constexpr int kSteady = 2;

// Makes one graph of several. Its results are followed by the states' next values, unless they are
// torques.
class Joiner {
 public:
  explicit Joiner(const Units& units) : role_(units[0]->role), joined_(signature_of(units)) {
    next_key_ = joined_.signature.now;
    next_state_ = next_key_ + joined_.signature.keys;
    std::vector<int> values;
    for (const auto& unit : units) {
      const std::vector<int> results = append(*unit);
      const auto states = results.end() - unit->graph.signature.states;
      if (role_ == kernels::kTracedTorques && !values.empty()) {
        for (int i = 0; i < 3; ++i) values[i] = node(Op::add, values[i], results[i]);
      } else {
        values.insert(values.end(), results.begin(), states);
      }
      of_states_.insert(of_states_.end(), states, results.end());
    }
    for (std::size_t i = 0; role_ == kernels::kTracedMetrics && i < units.size(); ++i)
      values[i] = reduced(*units[i], values[i]);
    joined_.results = values;
    joined_.results.insert(joined_.results.end(), of_states_.begin(), of_states_.end());
    joined_.signature.results =
        static_cast<int>(role_ == kernels::kTracedTorques ? joined_.results.size() : values.size());
  }

  const Graph& graph() const { return joined_; }
  const std::vector<double>& first_states() const { return first_states_; }

 private:
  static Signature signature_of(const Units& units) {
    Signature all = {units[0]->graph.signature.now, 0, 0, 0};
    for (const auto& unit : units) {
      all.keys += unit->graph.signature.keys;
      all.states += unit->graph.signature.states;
      if (unit->role == kernels::kTracedMetrics) all.states += kReductionStates;
    }
    return all;
  }

  int node(Op op, int a, int b = 0, int c = 0) { return joined_.add({op, {a, b, c}}); }
  int constant(double value) { return joined_.add({Op::constant, {}, value}); }
  int state(double first) {
    first_states_.push_back(first);
    return next_state_++;
  }

  // Returns its results.
  std::vector<int> append(const Unit& unit) {
    const Graph& own = unit.graph;
    std::vector<int> places;
    places.reserve(own.nodes.size());
    for (int i = 0; i < own.signature.now + own.signature.keys; ++i)
      places.push_back(i < own.signature.now ? i : next_key_++);
    for (const double first : values_of(unit.states)) places.push_back(state(first));
    for (Operation one : std::span(own.nodes).subspan(own.signature.inputs())) {
      for (int& operand : one.operands) operand = places[operand];
      places.push_back(joined_.add(one));
    }
    std::vector<int> results = own.results;
    for (int& result : results) result = places[result];
    return results;
  }

  // The metric's value so far. A sum is Kahan's, or f32 would lose its late terms.
  int reduced(const Unit& metric, int value) {
    const Reduction kind = metric.reduction;
    const int total =
        state(kind == Reduction::max ? -HUGE_VAL : (kind == Reduction::min ? HUGE_VAL : 0));
    const int lost = state(0);
    const int count = state(0);
    const auto keep = [&](int next, int before) {
      return of_states_.emplace_back(metric.is_steady ? node(Op::select, kSteady, next, before)
                                                      : next);
    };
    if (kind == Reduction::max || kind == Reduction::min || kind == Reduction::last) {
      const Op op = kind == Reduction::max ? Op::maximum : Op::minimum;
      const int so_far = keep(kind == Reduction::last ? value : node(op, total, value), total);
      of_states_.insert(of_states_.end(), {lost, count});
      return so_far;
    }
    const int term =
        node(Op::subtract, kind == Reduction::rms ? node(Op::multiply, value, value) : value, lost);
    const int next = node(Op::add, total, term);
    const int sum = keep(next, total);
    keep(node(Op::subtract, node(Op::subtract, next, total), term), lost);
    const int steps = keep(node(Op::add, count, constant(1)), count);
    if (kind == Reduction::integral) return node(Op::multiply, sum, kPeriod);
    const int mean = node(Op::divide, sum, steps);
    return kind == Reduction::rms ? node(Op::sqrt, mean) : mean;
  }

  kernels::TracedRole role_;
  Graph joined_;
  int next_key_ = 0;
  int next_state_ = 0;
  std::vector<int> of_states_;
  std::vector<double> first_states_;
};

// A product with a constant is one instruction, which halves those of a network.
void fold_factors(Graph& graph) {
  for (Operation& node : graph.nodes) {
    for (int side = 0; side < 2 && node.op == Op::multiply; ++side) {
      const Operation& factor = graph.nodes[node.operands[side]];
      if (factor.op == Op::constant) node = {Op::scale, {node.operands[1 - side]}, factor.value};
    }
  }
}

// Gives each node a register, which is free again after the node's last use.
class Allocator {
 public:
  Allocator(const Graph& graph, Routine& routine)
      : graph_(graph), routine_(routine), places_(graph.nodes.size()) {
    routine.registers = graph.signature.inputs() + graph.signature.results;
  }

  void run() {
    const int inputs = graph_.signature.inputs();
    const int count = static_cast<int>(graph_.nodes.size());
    const std::vector<bool> needed = graph_.needed();
    std::vector<int> last_use(count);
    for (int i = inputs; i < count; ++i) {
      for (int k = 0; needed[i] && k < operand_count(graph_.nodes[i].op); ++k)
        last_use[graph_.nodes[i].operands[k]] = i;
    }
    for (const int result : graph_.results) last_use[result] = count;
    for (int i = 0; i < inputs; ++i) places_[i] = i;
    for (int i = inputs; i < count; ++i) {
      if (!needed[i]) continue;
      const Operation& node = graph_.nodes[i];
      std::array<int, 3> from = {};
      for (int k = 0; k < operand_count(node.op); ++k) {
        const int operand = node.operands[k];
        from[k] = places_[operand];
        if (operand < inputs || last_use[operand] != i) continue;
        free_.push_back(from[k]);
        last_use[operand] = -1;  // it may stand twice here
      }
      emit(node.op, places_[i] = take(), from, node.value);
    }
    store_results();
    emit(Op::end, 0, {});
  }

 private:
  int take() {
    constexpr int kMost = std::numeric_limits<std::uint16_t>::max();
    if (free_.empty() && routine_.registers >= kMost)
      reject("'{}' holds more than {} numbers at once. Make it smaller.",
             routine_.units.back()->name, kMost);
    if (free_.empty()) return routine_.registers++;
    const int place = free_.back();
    free_.pop_back();
    return place;
  }

  void emit(Op op, int to, std::array<int, 3> from, double value = 0) {
    const auto word = [](int place) { return static_cast<std::uint16_t>(place); };
    routine_.instructions.push_back(
        {op, word(to), word(from[0]), word(from[1]), word(from[2]), value});
  }

  // One state may take another's value, so all are read before any is written.
  void store_results() {
    const Signature& sizes = graph_.signature;
    const int first_state = sizes.now + sizes.keys;
    std::vector<std::pair<int, int>> moves;
    for (int i = 0; i < std::ssize(graph_.results); ++i) {
      const int to = i < sizes.results ? sizes.inputs() + i : first_state + i - sizes.results;
      int from = places_[graph_.results[i]];
      if (from == to) continue;
      if (i >= sizes.results && from >= first_state && from < sizes.inputs()) {
        const int kept = take();
        emit(Op::copy, kept, {std::exchange(from, kept)});
      }
      moves.emplace_back(to, from);
    }
    for (const auto& [to, from] : moves) emit(Op::copy, to, {from});
  }

  const Graph& graph_;
  Routine& routine_;
  std::vector<int> places_;
  std::vector<int> free_;
};

}  // namespace

std::shared_ptr<const Routine> lower(const Units& units) {
  if (units.empty()) return nullptr;
  const Joiner joiner(units);
  Graph joined = joiner.graph();
  fold_factors(joined);
  auto routine = std::make_shared<Routine>();
  routine->units = units;
  routine->signature = joined.signature;
  routine->first_states = joiner.first_states();
  Allocator(joined, *routine).run();
  return routine;
}

Call::Call(std::shared_ptr<const Routine> of, std::vector<double> keys)
    : routine(std::move(of)), start(std::move(keys)) {
  if (!routine) return;
  start.resize(routine->signature.keys);
  start.insert(start.end(), routine->first_states.begin(), routine->first_states.end());
}

kernels::TracedCode Call::code() const {
  if (!routine) return {};
  const Signature& sizes = routine->signature;
  return {routine->instructions.data(),
          start.data(),
          nullptr,
          routine->registers,
          sizes.keys,
          sizes.states,
          sizes.results};
}

}  // namespace koopmc::graph
