#include "src/engine/cluster.hpp"

#include <cstdlib>
#include <mutex>
#include <numeric>
#include <thread>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

#ifdef KOOPMC_WITH_MPI
#include <mpi.h>
#endif

namespace koopmc {
namespace {

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

#ifdef KOOPMC_WITH_MPI

enum Tag : int { kRequest, kRuns, kBatch, kDone };

// Ranks run the same binary, so arrays travel as their bytes. MPI's default handler aborts on
// error.
template <class T>
void send_array(const std::vector<T>& values, int to, Tag tag) {
  MPI_Send(values.data(), static_cast<int>(values.size() * sizeof(T)), MPI_BYTE, to, tag,
           MPI_COMM_WORLD);
}

class MpiCluster : public Cluster {
 public:
  explicit MpiCluster(StopToken stop) : stop_(std::move(stop)) {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    if (provided < MPI_THREAD_SERIALIZED)
      fail("This MPI library does not support threads. Use --shard instead.");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm neighbours = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
    MPI_Comm_rank(neighbours, &local_rank);
    MPI_Comm_size(neighbours, &local_size);
    node = rank;
    MPI_Bcast(&node, 1, MPI_INT, 0, neighbours);
    MPI_Comm_free(&neighbours);
  }

  std::vector<std::string> gather(const std::string& text) override {
    const int length = static_cast<int>(text.size());
    std::vector<int> lengths(size);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> starts(size + 1);
    std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
    std::string all(starts.back(), '\0');
    MPI_Allgatherv(text.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(),
                   MPI_CHAR, MPI_COMM_WORLD);
    std::vector<std::string> texts(size);
    for (int i = 0; i < size; ++i) texts[i] = all.substr(starts[i], lengths[i]);
    return texts;
  }

  std::vector<std::uint64_t> take(std::size_t wanted, std::size_t granule) override {
    const std::lock_guard lock(mutex_);
    send_array<std::size_t>({wanted, granule}, 0, kRequest);
    return receive_array<std::uint64_t>(0, kRuns);
  }

  void deliver(FinishedBatch batch) override {
    const std::lock_guard lock(mutex_);
    send_array(batch.runs, 0, kBatch);
    send_array(batch.inputs, 0, kBatch);
    std::vector<double>
        records;  // each is its status, whether it settled, how many metrics it has, and those
    for (const RunRecord& record : batch.records) {
      records.insert(records.end(), {1.0 * record.status, 1.0 * record.settled,
                                     static_cast<double>(record.metrics.size())});
      records.insert(records.end(), record.metrics.begin(), record.metrics.end());
    }
    send_array(records, 0, kBatch);
    send_array(std::vector{batch.bands.size()}, 0, kBatch);  // a large sweep has none
    for (const BandCounts& bands : batch.bands) send_array(bands, 0, kBatch);
  }

  std::optional<FinishedBatch> serve(WorkSource& source) override {
    MPI_Status status;
    // A probe that finds nothing still drives the library's progress, so a second may succeed.
    for (int arrived = 0, misses = 0; misses < 2; misses += arrived == 0 ? 1 : 0) {
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
      if (arrived == 0) continue;
      const int from = status.MPI_SOURCE;
      if (status.MPI_TAG == kBatch) return receive_batch(from);
      const auto message = receive_array<std::size_t>(from, static_cast<Tag>(status.MPI_TAG));
      if (status.MPI_TAG == kDone) {
        ++done_;
      } else {
        send_array(source.take(message.at(0), message.at(1)), from, kRuns);
      }
    }
    return std::nullopt;
  }

  bool others_are_done() const override { return done_ == size - 1; }

  void leave() override {
    if (rank > 0) send_array<std::size_t>({}, 0, kDone);
    MPI_Finalize();
  }

 private:
  template <class T>
  std::vector<T> receive_array(int from, Tag tag) const {
    MPI_Status status;
    int arrived = 0;
    // Polling, because a blocking receive would spin on a core and ignore signals.
    for (int polls = 0; MPI_Iprobe(from, tag, MPI_COMM_WORLD, &arrived, &status), arrived == 0;
         ++polls) {
      stop_.throw_if_requested();
      if (polls > 16) std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    int bytes = 0;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    std::vector<T> values(bytes / sizeof(T));
    MPI_Recv(values.data(), bytes, MPI_BYTE, from, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return values;
  }

  FinishedBatch receive_batch(int from) const {
    FinishedBatch batch = {
        receive_array<std::uint64_t>(from, kBatch), receive_array<double>(from, kBatch), {}, {}};
    const std::vector<double> records = receive_array<double>(from, kBatch);
    for (auto first = records.begin(), end = first; first != records.end(); first = end) {
      end = first + 3 + static_cast<int>(first[2]);
      batch.records.push_back(
          {static_cast<int>(first[0]), static_cast<int>(first[1]), {first + 3, end}});
    }
    batch.bands.resize(receive_array<std::size_t>(from, kBatch).at(0));
    for (BandCounts& bands : batch.bands) bands = receive_array<BandCount>(from, kBatch);
    return batch;
  }

  StopToken stop_;
  std::mutex mutex_;
  int done_ = 0;
};

#endif

}  // namespace

// srun sets PMI's variables for every task, whether or not the tasks work together.
bool launched_as_rank(bool may_be_alone) {
  const bool by_mpirun = is_set("OMPI_COMM_WORLD_SIZE") || is_set("MPI_LOCALNRANKS");
  if (may_be_alone && !by_mpirun) return false;
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    const char* value = std::getenv(name);
    if (value == nullptr) continue;
    return parse_number(value).value_or(1) > 1 &&
           (by_mpirun || is_set("PMI_SIZE") || is_set("PMIX_RANK"));
  }
  return is_set("PMIX_RANK");
}

std::unique_ptr<Cluster> join_cluster(bool may_be_alone, [[maybe_unused]] const StopToken& stop) {
  if (!launched_as_rank(may_be_alone)) return nullptr;
#ifdef KOOPMC_WITH_MPI
  return std::make_unique<MpiCluster>(stop);
#else
  fail("This build has no MPI support. Install libopenmpi-dev and build again, or use --shard.");
#endif
}

}  // namespace koopmc
