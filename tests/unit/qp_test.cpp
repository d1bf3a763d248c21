#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <filesystem>
#include <fstream>

#include "src/reference/reference_backend.hpp"
#include "tests/unit/qp_problems.hpp"

namespace koopmc::test {
namespace {

using kernels::QpStatus;

// Seeded, so that a failure repeats.
template <class Property>
void holds_for_seeds(int count, Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = count;
  rc::detail::TestListenerAdapter quiet;
  const auto result = rc::detail::checkTestable(
      [&] { property(*rc::gen::resize(100, rc::gen::arbitrary<unsigned>())); },
      rc::detail::TestMetadata(), parameters, quiet);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << message.str();
}

Problem read_problem(const std::filesystem::path& path, double& constant) {
  std::ifstream file(path);
  int size = 0;
  int rows = 0;
  file >> size >> rows >> constant;
  const auto read = [&](int count) {
    VectorXd values(count);
    for (double& value : values) {
      file >> value;
      if (std::abs(value) >= 9e19) value *= HUGE_VAL;
    }
    return values;
  };
  Problem problem = {read(size * size).reshaped(size, size),
                     read(size),
                     {},
                     VectorXd(size + rows),
                     VectorXd(size + rows),
                     VectorXd::Zero(size + rows),
                     {}};
  problem.lower.head(size) = read(size);
  problem.upper.head(size) = read(size);
  problem.rows = read(rows * size).reshaped(size, rows).transpose();
  problem.lower.tail(rows) = read(rows);
  problem.upper.tail(rows) = read(rows);
  EXPECT_TRUE(file) << path;
  return problem;
}

TEST_P(OnEveryBackend, BoxSolverFindsKnownSolutions) {
  for (const int size : {1, 2, 5, 17, 46}) {
    for (const double condition : {2.0, 1e3, single() ? 1e4 : 1e10}) {
      std::vector<Problem> problems(cases(19, 2));
      for (unsigned i = 0; i < problems.size(); ++i)
        problems[i] = generate(100 * size + i, size, 0, condition, i % 2 == 1);
      const std::vector<Answer> answers = solve_all(*worker, StageProgram::box_qp, problems);
      const double epsilon = single() ? 1.2e-7 : 2.3e-16;
      for (std::size_t i = 0; i < problems.size(); ++i) {
        SCOPED_TRACE(fmt::format("size {}, condition {}, problem {}", size, condition, i));
        EXPECT_EQ(answers[i].status, QpStatus::optimal);
        EXPECT_LE(optimality_residual(problems[i], answers[i]), 100 * epsilon);
        EXPECT_LE((answers[i].x - problems[i].solution).cwiseAbs().maxCoeff(),
                  100 * epsilon * condition);
      }
    }
  }
}

TEST_P(OnEveryBackend, BoxSolverNeedsOneSolveFromTheRightActiveSet) {
  Problem problem = generate(3, 23, 0, 100, false);
  problem.hint = (problem.solution.array() == problem.upper.array()).cast<double>() -
                 (problem.solution.array() == problem.lower.array()).cast<double>();
  EXPECT_EQ(solve_all(*worker, StageProgram::box_qp, {problem})[0].iterations, 1);
}

TEST_P(OnEveryBackend, SolversNameWhatWentWrongAndSpareTheNeighbours) {
  for (const StageProgram solver : {StageProgram::box_qp, StageProgram::general_qp}) {
    std::vector<Problem> problems(
        4, generate(5, 9, solver == StageProgram::box_qp ? 0 : 4, 10, false));
    const Answer alone = solve_all(*worker, solver, {problems[0]})[0];
    problems[0].linear[3] = NAN;
    problems[2].hessian *= -1;
    problems[3].hessian(4, 2) = NAN;
    const std::vector<Answer> answers = solve_all(*worker, solver, problems);
    EXPECT_EQ(answers[0].status, QpStatus::not_finite);
    EXPECT_EQ(answers[1].x, alone.x);
    EXPECT_EQ(answers[2].status, QpStatus::not_convex);
    EXPECT_EQ(answers[3].status, QpStatus::not_finite);
  }
}

TEST_P(OnEveryBackend, GeneralSolverSolvesDegenerateProblems) {
  holds_for_seeds(cases(150, 15), [&](unsigned seed) {
    const double condition = std::pow(10, seed / 1000 % (single() ? 3 : 7));
    const Problem problem = generate(seed, 1 + static_cast<int>(seed % 20),
                                     static_cast<int>(seed / 20 % 31), condition, seed / 7 % 4 > 0);
    const Answer answer = solve_all(*worker, StageProgram::general_qp, {problem})[0];
    RC_ASSERT(static_cast<int>(answer.status) == static_cast<int>(QpStatus::optimal));
    RC_ASSERT(optimality_residual(problem, answer) <= (single() ? 1e-4 : 1e-10));
    RC_ASSERT((answer.x - problem.solution).norm() <= (single() ? 1e-4 : 1e-11) * condition);
  });
}

TEST_P(OnEveryBackend, GeneralSolverNeverCallsAnInfeasibleProblemOptimal) {
  holds_for_seeds(cases(100, 10), [&](unsigned seed) {
    const int size = 2 + static_cast<int>(seed % 12);
    Problem problem = generate(seed, size, 3 + static_cast<int>(seed / 12 % 10), 100, true);
    // Two rows are at most 0, and a positive combination of them is at least 0.1.
    problem.rows.row(2) = problem.rows.row(0) + 2 * problem.rows.row(1);
    problem.lower.segment(size, 3) << -HUGE_VAL, -HUGE_VAL, 0.1;
    problem.upper.segment(size, 3) << 0, 0, HUGE_VAL;
    const QpStatus status = solve_all(*worker, StageProgram::general_qp, {problem})[0].status;
    RC_ASSERT(static_cast<int>(status) == static_cast<int>(QpStatus::infeasible));
  });
}

TEST_P(OnEveryBackend, GeneralSolverSolvesThePublicProblems) {
  const std::filesystem::path folder = KOOPMC_SOURCE_DIR "/../shared/data/qp";
  if (!exists(folder)) GTEST_SKIP() << "the public QPs are not in ../shared";
  if (single()) GTEST_SKIP() << "their condition numbers are beyond single precision";
  const std::map<std::string, double> optima = {
      {"DUAL1", 0.035012966},    {"DUAL4", 0.74609084},     {"DUALC1", 6155.2508},
      {"HS118", 664.82045},      {"HS21", -99.96},          {"HS35", 0.11111111},
      {"HS35MOD", 0.25},         {"QPTEST", 4.371875},      {"LIPMWALK0", -2.3426584},
      {"LIPMWALK4", -0.4372917}, {"WHLIPBAL0", -45.680315}, {"WHLIPBAL10", -12184.602}};
  std::size_t compared = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.path().extension() != ".txt") continue;
    SCOPED_TRACE(entry.path().string());
    double constant = 0;
    const Problem problem = read_problem(entry.path(), constant);
    const Answer answer = solve_all(*worker, StageProgram::general_qp, {problem})[0];
    EXPECT_EQ(answer.status, QpStatus::optimal);
    EXPECT_LE(optimality_residual(problem, answer), 1e-8);
    const auto known = optima.find(entry.path().stem());
    if (known == optima.end()) continue;
    EXPECT_NEAR(problem.cost(answer.x) + constant, known->second, 2e-7 * std::abs(known->second));
    ++compared;
  }
  EXPECT_EQ(compared, optima.size());
}

TEST(ReferenceSolver, FindsKnownSolutions) {
  const std::unique_ptr<Worker> worker = make_reference_backend({})->make_worker(0);
  for (unsigned seed = 0; seed < 30; ++seed) {
    Problem problem = generate(seed, 12, 0, 1e4, seed % 2 == 0);
    problem.hint.setZero();
    const Answer answer = solve_all(*worker, StageProgram::box_qp, {problem})[0];
    EXPECT_EQ(answer.status, QpStatus::optimal);
    EXPECT_LE((answer.x - problem.solution).norm(), 1e-9);
  }
}

}  // namespace
}  // namespace koopmc::test
