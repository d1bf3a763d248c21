#include "src/cli/page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

std::vector<std::string> characters_of(const std::string& text) {
  std::vector<std::string> characters;
  for (const char byte : text) {
    if (characters.empty() || (static_cast<unsigned char>(byte) & 0xc0) != 0x80)
      characters.emplace_back();
    characters.back() += byte == '\n' || byte == '\r' || byte == '\t' ? ' ' : byte;
  }
  return characters;
}

// At spaces, and within a word that is longer than a line.
std::vector<std::string> wrapped(const std::string& text, std::size_t width) {
  const std::vector<std::string> characters = characters_of(text);
  std::vector<std::string> lines;
  for (std::size_t first = 0; first < characters.size();) {
    const std::size_t most = first + std::min(width, characters.size() - first);
    std::size_t end = most;
    while (end < characters.size() && end > first && characters[end] != " ") --end;
    if (end == first) end = most;
    lines.push_back(std::accumulate(&characters[first], &characters[end - 1] + 1, std::string()));
    first = end < characters.size() && characters[end] == " " ? end + 1 : end;
  }
  return lines;
}

// The widest columns give way, and their cells take more lines.
TextTable fitted(const TextTable& rows, std::size_t columns) {
  std::vector<std::size_t> widths(rows[0].size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], characters_of(row[i]).size());
  }
  while (std::accumulate(widths.begin(), widths.end(), 2 * (widths.size() - 1)) > columns)
    --*std::ranges::max_element(widths);
  TextTable lines;
  for (const auto& row : rows) {
    const std::size_t top = lines.size();
    for (std::size_t i = 0; i < row.size(); ++i) {
      std::size_t at = top;
      for (std::string& piece : wrapped(row[i], widths[i])) {
        if (at == lines.size()) lines.emplace_back();
        lines[at].resize(i);
        lines[at++].push_back(std::move(piece));
      }
    }
  }
  return lines;
}

std::string for_markdown(const std::string& text) {
  const auto is_letter = [&](std::size_t i) {
    return i < text.size() && std::isalnum(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string safe;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool marks = std::string_view("\\|*`<>]&~$#").find(text[i]) != std::string_view::npos ||
                       (text[i] == '_' && !(is_letter(i - 1) && is_letter(i + 1)));
    const bool is_harmless = text[i] == ']' && text.find_first_of("([:", i + 1) != i + 1;
    if (marks && !is_harmless) safe += '\\';
    safe += text[i] == '\n' || text[i] == '\r' ? ' ' : text[i];
  }
  return safe;
}

// For pdfLaTeX with no package but booktabs. A letter that it lacks is shown by its code.
std::string for_latex(const std::string& text) {
  static const std::map<std::string, std::string> spelt = {{"\\", "\\textbackslash{}"},
                                                           {"~", "\\textasciitilde{}"},
                                                           {"^", "\\textasciicircum{}"},
                                                           {"<", "\\textless{}"},
                                                           {">", "\\textgreater{}"},
                                                           {"|", "\\textbar{}"},
                                                           {"\"", "\\texttt{\"}"},
                                                           {"[", "{[}"},
                                                           {"*", "{*}"},
                                                           {"≤", "$\\le$"},
                                                           {"≥", "$\\ge$"},
                                                           {"ρ", "$\\rho$"},
                                                           {"µ", "$\\mu$"},
                                                           {"·", "$\\cdot$"},
                                                           {"²", "$^2$"},
                                                           {"±", "$\\pm$"},
                                                           {"°", "$^\\circ$"}};
  const std::string accented = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ";
  std::string safe;
  for (const std::string& character : characters_of(text)) {
    if (const auto found = spelt.find(character); found != spelt.end()) {
      safe += found->second;
    } else if (character.size() == 1) {
      safe += (character.find_first_of("#$%&_{}") == 0 ? "\\" : "") + character;
    } else if (accented.find(character) != std::string::npos) {
      safe += character;
    } else {
      unsigned code = static_cast<unsigned char>(character[0]) & (0x7fU >> character.size());
      for (const char byte : character.substr(1))
        code = code << 6 | (static_cast<unsigned char>(byte) & 0x3fU);
      safe += fmt::format("\\texttt{{U+{:04X}}}", code);
    }
  }
  return safe;
}

std::string row_text(const std::vector<std::string>& row, std::string escape(const std::string&),
                     const char* between) {
  std::vector<std::string> cells(row.size());
  std::ranges::transform(row, cells.begin(), escape);
  return fmt::format("{}", fmt::join(cells, between));
}

void print_latex(const std::string& title, const TextTable& rows) {
  const std::size_t count = rows[0].size();
  fmt::print("\n\\begin{{tabular}}{{l{}}}\n\\toprule\n", std::string(count - 1, 'r'));
  if (!title.empty()) fmt::print("\\multicolumn{{{}}}{{l}}{{{}}} \\\\\n", count, for_latex(title));
  for (const auto& row : rows)
    fmt::print("{} \\\\\n{}", row_text(row, for_latex, " & "),
               &row == rows.data() ? "\\midrule\n" : "");
  fmt::print("\\bottomrule\n\\end{{tabular}}\n");
}

}  // namespace

void Page::line(const std::string& text) const {
  if (format_ == "markdown") return fmt::print("\n{}\n", for_markdown(text));
  const bool is_comment = format_ == "latex";
  for (const std::string& piece : wrapped(text, columns_ - (is_comment ? 2 : 0)))
    fmt::print("{}{}\n", is_comment ? "% " : "", piece);
}

void Page::command(const std::string& label, const std::string& words) const {
  if (format_ != "text") return line(label + " " + words);
  if (characters_of(label + words).size() < columns_) return fmt::print("{} {}\n", label, words);
  // The shell joins these lines again, between the words that replay_command adds.
  const std::size_t options = std::min(words.rfind(" --run "), words.size());
  if (characters_of(words).size() + 2 <= columns_ || options == words.size())
    return fmt::print("{}\n  {}\n", label, words);
  fmt::print("{}\n  {} \\\n   {}\n", label, words.substr(0, options), words.substr(options));
}

void Page::table(const std::string& title, const TextTable& rows) const {
  if (format_ == "latex") return print_latex(title, rows);
  if (format_ == "text") fmt::print("\n");
  if (!title.empty()) line(title);
  if (format_ == "text") return fmt::print("{}", aligned_table(fitted(rows, columns_)));
  fmt::print("\n");
  for (const auto& row : rows) {
    fmt::print("| {} |\n", row_text(row, for_markdown, " | "));
    if (&row == rows.data())
      fmt::print("|{}|\n", fmt::join(std::vector<std::string>(row.size(), "---"), "|"));
  }
}

}  // namespace koopmc::cli
