// A program's bulk constants. Tasks that differ in nothing that makes them share one copy.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

namespace koopmc {

class ConstantTable {
 public:
  ConstantTable() : ConstantTable(std::vector<double>()) {}
  explicit ConstantTable(std::vector<double> values)
      : values_(std::make_shared<const std::vector<double>>(std::move(values))) {}

  const double* data() const { return values_->data(); }
  std::size_t size() const { return values_->size(); }
  const double* begin() const { return data(); }
  const double* end() const { return data() + size(); }
  double at(std::size_t index) const { return values_->at(index); }

 private:
  std::shared_ptr<const std::vector<double>> values_;
};

class TableCache {
 public:
  // `key` must name all that `make` depends on.
  ConstantTable table(const std::string& key, const std::function<std::vector<double>()>& make) {
    const std::lock_guard lock(mutex_);
    if (const auto found = tables_.find(key); found != tables_.end()) return found->second;
    const ConstantTable made(make());
    if ((values_ += made.size()) > kMostValues) {
      tables_.clear();
      values_ = made.size();
    }
    return tables_[key] = made;
  }

 private:
  static constexpr std::size_t kMostValues = std::size_t{1}
                                             << 23;  // a long `tune` could make any number

  std::recursive_mutex mutex_;  // one table may be made from another
  std::map<std::string, ConstantTable> tables_;
  std::size_t values_ = 0;
};

}  // namespace koopmc
