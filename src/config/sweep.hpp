// A controller's settings that are left open, as `{grid: [...]}` or as `{tune: [low, high]}`.
#pragma once

#include "src/config/section.hpp"

namespace koopmc {

struct Opening {
  std::string path;                // within the controller, as adaptation.window or kp.2
  std::vector<std::size_t> route;  // the position of each child on the way there
};

// The mappings within `item` that have the key `kind`, in the order of writing.
std::vector<Opening> openings_in(const Node& item, const std::string& kind);
Field field_at(const Field& item, const Opening& opening);
void fill_in(Node& item, const Opening& opening, Node value);

// The variants of one item of `controllers`. Without a grid there is one, the item itself.
class Sweep {
 public:
  struct Axis {
    Opening opening;
    std::vector<Node> options;
    std::vector<std::string> labels;
    bool is_labelled = false;  // by the user
  };

  explicit Sweep(const Field& item);

  const std::vector<Axis>& axes() const { return axes_; }
  std::size_t size() const { return size_; }
  // The last axis changes fastest.
  std::size_t option(std::size_t variant, std::size_t axis) const;
  Node variant(std::size_t index) const;
  // As [horizon=5,order=3]; empty without a grid.
  std::string suffix(std::size_t variant) const;

  // Puts the grids back into `resolved`, which is that of a variant.
  void restore_in(Json& resolved) const;
  // So that the resolved item holds a file's contents where the grid named the file.
  void replace_option(std::size_t axis, std::size_t option, const std::string& text);

 private:
  Node item_;
  std::vector<Axis> axes_;
  std::size_t size_ = 1;
};

// A number as briefly as it reads back: 5, 0.01, 1e-7.
std::string number_label(double value);

}  // namespace koopmc
