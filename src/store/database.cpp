#include "src/store/database.hpp"

#include <sqlite3.h>

#include <cmath>
#include <filesystem>

#include "src/store/locks.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Waits for another process's transaction for up to ten minutes, or five seconds once asked to
// stop.
int wait_while_busy(void* stop, int attempts) {
  sqlite3_sleep(5);
  return attempts < (static_cast<const StopToken*>(stop)->requested() ? 1000 : 120'000) ? 1 : 0;
}

}  // namespace

Database::Database(const std::string& path, bool writes, StopToken stop)
    : path_(path), stop_(std::move(stop)), connection_(nullptr, sqlite3_close) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    reject("{}: there is no such results file. Check the path.", path);
  heed_marker(path);
  const bool locks = supports_locks(path);
  const bool may_write = writes || locks || std::filesystem::exists(path + "-journal", ignored);
  sqlite3* connection = nullptr;
  // An absolute path cannot be taken for a URI or for :memory:.
  const int code = sqlite3_open_v2(
      std::filesystem::absolute(path).c_str(), &connection,
      (may_write ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY) | SQLITE_OPEN_NOMUTEX,
      locks ? nullptr : "unix-none");
  connection_.reset(connection);
  check(code);
  sqlite3_busy_handler(connection, wait_while_busy, &stop_);
  // A missing column must be an error, not a string.
  check(sqlite3_db_config(connection, SQLITE_DBCONFIG_DQS_DML, 0, nullptr));
  execute("PRAGMA temp_store = MEMORY");  // the temporary folder may be full
}

void Database::report_damage(const std::string& detail) const {
  reject(
      "{}: this results file is damaged ({}). Restore it from a copy, or run the campaign again.",
      path_, detail);
}

void Database::check(int code) const {
  if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return;
  const char* detail = sqlite3_errmsg(connection_.get());
  if (code == SQLITE_NOTADB)
    reject("{}: this is not a KoopMC results file. `koopmc run` writes one.", path_);
  if (code == SQLITE_CORRUPT || code == SQLITE_ERROR) report_damage(detail);
  if (code == SQLITE_FULL || code == SQLITE_IOERR) {
    fail(
        "{}: {}. The runs that were stored are safe. Free some space, then continue with --resume.",
        path_, detail);
  }
  fail("{}: {}. Check the file's permissions, and that no other program holds it.", path_, detail);
}

void Database::execute(const std::string& sql) const {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

std::int64_t Database::integer(const std::string& sql) const {
  Statement statement(*this, sql);
  return statement.next() ? statement.integer(0) : 0;
}

Statement::Statement(const Database& database, const std::string& sql)
    : database_(database), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* statement = nullptr;
  database.check(
      sqlite3_prepare_v2(database.connection_.get(), sql.c_str(), -1, &statement, nullptr));
  statement_.reset(statement);
}

Statement& Statement::with(std::int64_t value) {
  database_.check(sqlite3_bind_int64(statement_.get(), ++bound_, value));
  return *this;
}

Statement& Statement::with(double value) {
  database_.check(sqlite3_bind_double(statement_.get(), ++bound_, value));
  return *this;
}

Statement& Statement::with(std::string_view text) {
  database_.check(sqlite3_bind_text64(statement_.get(), ++bound_, text.data(), text.size(),
                                      SQLITE_TRANSIENT, SQLITE_UTF8));
  return *this;
}

Statement& Statement::with(std::span<const std::byte> blob) {
  database_.check(
      sqlite3_bind_blob64(statement_.get(), ++bound_, blob.data(), blob.size(), SQLITE_TRANSIENT));
  return *this;
}

bool Statement::next() {
  const int code = sqlite3_step(statement_.get());
  database_.check(code);
  if (code == SQLITE_ROW) return true;
  sqlite3_reset(statement_.get());
  bound_ = 0;
  return false;
}

std::int64_t Statement::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

double Statement::real(int column) const {
  sqlite3_value* value = sqlite3_column_value(statement_.get(), column);
  return sqlite3_value_type(value) == SQLITE_NULL ? NAN : sqlite3_value_double(value);
}

std::string_view Statement::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

}  // namespace koopmc
