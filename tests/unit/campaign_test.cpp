#include "koopmc/campaign.hpp"

#include <gtest/gtest.h>

#include <filesystem>
#include <future>

namespace koopmc::test {
namespace {

constexpr const char* kSmallCampaign =
    "{runs: 9, simulation: {duration: 2}, initial: {attitude: uniform}, controllers: [pd, none]}";

class CampaignLibrary : public testing::Test {
 protected:
  void SetUp() override {
    folder_ = testing::TempDir() + "koopmc-XXXXXX";
    ASSERT_NE(mkdtemp(folder_.data()), nullptr);
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }
  std::string file(const char* name) const { return folder_ + "/" + name; }

  static Campaign small(const std::vector<std::string>& overrides = {},
                        const CampaignOptions& options = {.backend = "cpu"}) {
    return Campaign::from_text(kSmallCampaign, overrides, options);
  }

 private:
  std::string folder_;
};

TEST_F(CampaignLibrary, EvaluatesWithoutAFileWhatARunStores) {
  Campaign campaign = small();
  campaign.run(file("all.db"));
  const Table stored = Campaign::rows(file("all.db"));
  EXPECT_EQ(campaign.evaluate({0, 1, 2, 3, 4, 5, 6, 7, 8}).values, stored.values);
  const Table some = campaign.evaluate({7, 2});
  ASSERT_EQ(some.rows(), 4);
  EXPECT_EQ(some.columns, stored.columns);
  EXPECT_EQ(some.at(0, "control_effort"), stored.at(14, "control_effort"));
  EXPECT_EQ(some.at(3, "q1"), stored.at(5, "q1"));
  EXPECT_EQ(campaign.evaluate({}).rows(), 0);
  EXPECT_THROW(campaign.evaluate({9}), InputError);
  EXPECT_THROW(some.at(0, "effort"), InputError);
}

TEST_F(CampaignLibrary, ShardsMergeResumeAndReplay) {
  const Campaign campaign = small();
  campaign.run(file("whole.db"));
  campaign.run(file("shard.db"), {.shard = 1, .shards = 2});
  Campaign::merge({file("shard.db")}, file("merged.db"));
  campaign.resume(file("merged.db"));
  EXPECT_EQ(Campaign::rows(file("merged.db")).values, Campaign::rows(file("whole.db")).values);
  EXPECT_EQ(Campaign::replay(file("merged.db"), 4).at(0, "q2"),
            Campaign::rows(file("whole.db")).at(8, "q2"));
  EXPECT_THROW(campaign.run(file("whole.db")), InputError);
  EXPECT_THROW(campaign.run(file("other.db"), {.shard = 2, .shards = 2}), InputError);
}

TEST_F(CampaignLibrary, ATokenStopsItsOwnCampaignAloneAndTheFinishedRunsAreKept) {
  CampaignOptions options = {.backend = "cpu", .threads = 1};
  std::uint64_t seen = 0;
  options.on_progress = [&, stop = options.stop](std::uint64_t stored, std::uint64_t /*planned*/) {
    seen = stored;
    if (stored > 0) stop.request();
  };
  auto beside = std::async(std::launch::async, [&] { small({"runs=200"}).run(file("beside.db")); });
  EXPECT_THROW(small({"runs=1e9"}, options).run(file("stopped.db")), Interrupted);
  beside.get();
  EXPECT_GT(seen, 0);
  EXPECT_EQ(Campaign::rows(file("stopped.db")).rows(), 2 * seen);
  EXPECT_EQ(Campaign::rows(file("beside.db")).rows(), 400);

  Campaign stopped = small({"runs=16", "requirements={metric: peak_rate, max: 1}"}, options);
  EXPECT_THROW(stopped.evaluate({0}), Interrupted);
  EXPECT_THROW(stopped.search(file("worst.db")), Interrupted);
  EXPECT_THROW(stopped.sensitivity(), Interrupted);
  EXPECT_THROW(stopped.validate(), Interrupted);
  EXPECT_THROW(stopped.bench(), Interrupted);
  EXPECT_THROW(Campaign::replay(file("beside.db"), 0, "", options), Interrupted);
}

TEST_F(CampaignLibrary, AFailureEndsOneCallAndLeavesTheCallersToken) {
  CampaignOptions options = {.backend = "cpu"};
  bool fails = true;
  options.on_progress = [&](std::uint64_t /*stored*/, std::uint64_t /*planned*/) {
    if (std::exchange(fails, false)) throw std::domain_error("the caller's");
  };
  const Campaign campaign = small({}, options);
  EXPECT_THROW(campaign.run(file("runs.db")), std::domain_error);
  EXPECT_TRUE(campaign.resume(file("runs.db")).passed());
  EXPECT_EQ(Campaign::rows(file("runs.db")).rows(), 18);
}

}  // namespace
}  // namespace koopmc::test
