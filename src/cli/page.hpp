// Paragraphs and tables, printed for a terminal or for a document. Users' text stays text in each.
#pragma once

#include <string>
#include <vector>

namespace koopmc::cli {

using TextTable = std::vector<std::vector<std::string>>;  // the first row is the heading

class Page {
 public:
  static constexpr std::size_t kColumns = 100;

  // `format` is text, markdown or latex. Text is wrapped to `columns`.
  explicit Page(std::string format, std::size_t columns = kColumns)
      : format_(std::move(format)), columns_(columns) {}

  // In LaTeX these two are comments, so that the output is tables alone.
  void line(const std::string& text) const;
  void command(const std::string& label, const std::string& words) const;
  void table(const std::string& title, const TextTable& rows) const;

 private:
  std::string format_;
  std::size_t columns_;
};

}  // namespace koopmc::cli
