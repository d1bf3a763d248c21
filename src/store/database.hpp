// A thin owner of an SQLite connection, whose errors name the file and a remedy.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "koopmc/stop_token.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace koopmc {

class Database;

class Statement {
 public:
  Statement(const Database& database, const std::string& sql);

  // Each binds the next parameter. NaN is stored as NULL.
  Statement& with(std::int64_t value);
  Statement& with(double value);
  Statement& with(std::string_view text);
  Statement& with(std::span<const std::byte> blob);

  // False after the last row, when the statement is ready to be bound again.
  bool next();

  std::int64_t integer(int column) const;
  double real(int column) const;
  std::string_view bytes(int column) const;

 private:
  const Database& database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  int bound_ = 0;
};

class Database {
 public:
  // The file must exist. It is opened for writing if it can be, so that SQLite can undo a
  // transaction that a kill cut short.
  explicit Database(const std::string& path, bool writes = false, StopToken stop = {});

  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  const std::string& path() const { return path_; }
  const StopToken& stop() const { return stop_; }
  void execute(const std::string& sql) const;
  std::int64_t integer(const std::string& sql) const;
  [[noreturn]] void report_damage(const std::string& detail) const;

 private:
  friend class Statement;
  void check(int code) const;

  std::string path_;
  StopToken stop_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace koopmc
