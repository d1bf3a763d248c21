#include "src/graph/graph.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::graph {
namespace {

// In the order of Op. The second and the third are made by lowering alone.
constexpr std::array<std::string_view, static_cast<int>(Op::end)> kOpNames = {
    "constant", "",        "",     "abs",        "sqrt",  "round",    "exp",      "log",
    "tanh",     "atan",    "sin",  "cos",        "add",   "subtract", "multiply", "divide",
    "minimum",  "maximum", "less", "less_equal", "equal", "select"};

class Parser {
 public:
  explicit Parser(Signature signature) : graph_(signature) {}

  Graph read(std::string_view text) && {
    if (std::ranges::count(text, ';') >= std::ptrdiff_t{kMostNodes})
      reject("it has more than the limit of {} instructions. Make it smaller.", kMostNodes);
    for (const std::string& instruction : split(text, ';')) {
      words_ = split(trimmed(instruction), ' ');
      places_.push_back(read_instruction());
    }
    if (std::ssize(graph_.results) != graph_.signature.results)
      refuse(fmt::format("it has {} results, and not {}", graph_.results.size(),
                         graph_.signature.results));
    return std::move(graph_);
  }

 private:
  [[noreturn]] void refuse(const std::string& problem) const {
    reject("its graph is damaged at instruction {}: {}. Trace the function again.", places_.size(),
           problem);
  }

  void expect_operands(int count) const {
    if (std::ssize(words_) != 1 + count) refuse(fmt::format("it takes {} operands", count));
  }

  int index(const std::string& word, std::ptrdiff_t count) const {
    int found = -1;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), found);
    if (error != std::errc() || stop != word.data() + word.size() || found < 0 || found >= count)
      refuse(fmt::format("an operand must be a whole number below {}", count));
    return found;
  }

  int earlier(const std::string& word) const { return places_[index(word, std::ssize(places_))]; }

  int read_input(int first, int count) const {
    expect_operands(1);
    return first + index(words_[1], count);
  }

  int read_constant() {
    expect_operands(1);
    const std::string& word = words_[1];
    double value = 0;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc() || stop != word.data() + word.size()) refuse("that is no number");
    return graph_.add({Op::constant, {}, value});
  }

  int read_instruction() {
    const std::string name = words_.empty() ? "" : words_[0];
    const Signature& sizes = graph_.signature;
    if (name == "now") return read_input(0, sizes.now);
    if (name == "key") return read_input(sizes.now, sizes.keys);
    if (name == "state") return read_input(sizes.now + sizes.keys, sizes.states);
    if (name == "constant") return read_constant();
    if (name == "result") {
      expect_operands(1);
      return graph_.results.emplace_back(earlier(words_[1]));
    }
    const auto* known = std::ranges::find(kOpNames, name);
    if (name.empty() || known == kOpNames.end()) refuse("there is no such operation");
    Operation node = {static_cast<Op>(known - kOpNames.begin())};
    expect_operands(operand_count(node.op));
    for (int i = 0; i < operand_count(node.op); ++i) node.operands[i] = earlier(words_[1 + i]);
    return graph_.add(node);
  }

  Graph graph_;
  std::vector<int> places_;  // of each instruction so far, among the nodes
  std::vector<std::string> words_;
};

double value_of(const Operation& node, double a, double b, double c) {
  switch (node.op) {
    case Op::abs:
      return std::abs(a);
    case Op::sqrt:
      return std::sqrt(a);
    case Op::round:
      return std::nearbyint(a);
    case Op::exp:
      return std::exp(a);
    case Op::log:
      return std::log(a);
    case Op::tanh:
      return std::tanh(a);
    case Op::atan:
      return std::atan(a);
    case Op::sin:
      return std::sin(a);
    case Op::cos:
      return std::cos(a);
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::minimum:
      return std::isnan(b) ? b : std::min(a, b);
    case Op::maximum:
      return std::isnan(b) ? b : std::max(a, b);
    case Op::less:
      return a < b ? 1 : 0;
    case Op::less_equal:
      return a <= b ? 1 : 0;
    case Op::equal:
      return a == b ? 1 : 0;
    case Op::select:
      return a != 0 ? b : c;
    default:
      return node.value;
  }
}

}  // namespace

int operand_count(Op op) {
  if (op == Op::constant || op == Op::end) return 0;
  return op < Op::add ? 1 : (op < Op::select ? 2 : 3);
}

std::vector<bool> Graph::needed() const {
  std::vector<bool> reaches(nodes.size());
  for (const int result : results) reaches[result] = true;
  for (std::size_t i = nodes.size(); i-- > 0;) {
    for (int k = 0; reaches[i] && k < operand_count(nodes[i].op); ++k)
      reaches[nodes[i].operands[k]] = true;
  }
  return reaches;
}

Graph parse(std::string_view text, Signature signature) { return Parser(signature).read(text); }

std::vector<double> evaluate(const Graph& graph, std::span<const double> inputs) {
  if (std::ssize(inputs) != graph.signature.inputs()) fail("these inputs do not fit their graph");
  std::vector<double> values(inputs.begin(), inputs.end());
  values.reserve(graph.nodes.size());
  for (const Operation& node : std::span(graph.nodes).subspan(inputs.size())) {
    const auto [a, b, c] = node.operands;
    values.push_back(value_of(node, values[a], values[b], values[c]));
  }
  std::vector<double> results;
  results.reserve(graph.results.size());
  for (const int result : graph.results) results.push_back(values[result]);
  return results;
}

}  // namespace koopmc::graph
