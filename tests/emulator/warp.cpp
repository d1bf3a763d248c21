// Never instrumented by ThreadSanitizer: it is told of the barriers alone, so that any other
// communication between lanes is a race to it.
#include "warp.hpp"

#include <cuda_runtime.h>

#include <algorithm>
#include <array>
#include <boost/context/detail/fcontext.hpp>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <random>
#include <string_view>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define IF_ASAN(...) __VA_ARGS__
#else
#define IF_ASAN(...)
#endif
#ifdef EMULATOR_TSAN
#include <sanitizer/tsan_interface.h>
#define IF_TSAN(...) __VA_ARGS__
#else
#define IF_TSAN(...)
#endif

constinit thread_local dim3 threadIdx;

namespace emulator {
namespace {

namespace context = boost::context::detail;

constexpr int kLanes = 32;
constexpr std::size_t kStackBytes = std::size_t{1} << 19;

enum class Stop { barrier, shuffle, exit };

struct Lane {
  std::unique_ptr<char[]> stack{new char[kStackBytes]};
  context::fcontext_t context = nullptr;
  Stop stop = Stop::exit;
  IF_TSAN(void* fiber = __tsan_create_fiber(0); ~Lane() { __tsan_destroy_fiber(fiber); })
};

class Warp {
 public:
  bool run(unsigned first_thread, const std::function<void()>& thread) {
    thread_ = &thread;
    const char* setting = std::getenv("KOOPMC_EMULATOR_ORDER");
    const std::string_view order_name = setting != nullptr ? setting : "forward";
    const bool shuffled = order_name == "shuffled";
    std::array<int, kLanes> order{};
    std::iota(order.begin(), order.end(), 0);
    if (order_name == "reversed") std::reverse(order.begin(), order.end());
    for (Lane& lane : lanes_) {
      IF_ASAN(__asan_unpoison_memory_region(lane.stack.get(), kStackBytes);)
      lane.context = context::make_fcontext(lane.stack.get() + kStackBytes, kStackBytes, enter);
    }
    IF_TSAN(scheduler_fiber_ = __tsan_get_current_fiber(); __tsan_release(&started_);)
    for (;; ++round_) {
      if (shuffled) std::shuffle(order.begin(), order.end(), random_);
      for (const int lane : order) resume(lane, first_thread);
      const Stop stop = lanes_[0].stop;
      if (std::any_of(lanes_.begin(), lanes_.end(),
                      [&](const Lane& lane) { return lane.stop != stop; }))
        return false;
      if (stop == Stop::exit) break;
      ++(stop == Stop::barrier ? counters.barriers : counters.shuffles);
    }
    IF_TSAN(__tsan_acquire(&finished_);)
    return true;
  }

  // Rounds alternate between two slots, so that a lane that runs ahead disturbs no slower one.
  void barrier() {
    IF_TSAN(void* slot = &mail_[round_ % 2]; __tsan_release(slot);)
    pause(Stop::barrier);
    IF_TSAN(__tsan_acquire(slot);)
  }

  // As on a GPU, it orders no memory.
  std::uint64_t exchange(std::uint64_t own, int lane_mask) {
    std::array<std::uint64_t, kLanes>& mail = mail_[round_ % 2];
    mail[current_] = own;
    pause(Stop::shuffle);
    return mail[current_ ^ lane_mask];
  }

  Counters counters = {};

 private:
  static void enter(context::transfer_t from) {
    Warp& warp = *static_cast<Warp*>(from.data);
    warp.arrive(from, nullptr);
    IF_TSAN(__tsan_acquire(&warp.started_);)
    (*warp.thread_)();
    IF_TSAN(__tsan_release(&warp.finished_);)
    warp.pause(Stop::exit);
  }

  void resume(int index, unsigned first_thread) {
    Lane& lane = lanes_[index];
    current_ = index;
    threadIdx.x = first_thread + index;
    IF_ASAN(void* saved = nullptr;
            __sanitizer_start_switch_fiber(&saved, lane.stack.get(), kStackBytes);)
    IF_TSAN(__tsan_switch_to_fiber(lane.fiber, __tsan_switch_to_fiber_no_sync);)
    lane.context = context::jump_fcontext(lane.context, this).fctx;
    IF_ASAN(__sanitizer_finish_switch_fiber(saved, nullptr, nullptr);)
  }

  void pause(Stop stop) {
    lanes_[current_].stop = stop;
    void* saved = nullptr;
    IF_ASAN(__sanitizer_start_switch_fiber(stop == Stop::exit ? nullptr : &saved, scheduler_stack_,
                                           scheduler_bytes_);)
    IF_TSAN(__tsan_switch_to_fiber(scheduler_fiber_, __tsan_switch_to_fiber_no_sync);)
    const context::transfer_t from = context::jump_fcontext(scheduler_, nullptr);
    arrive(from, saved);
  }

  void arrive(context::transfer_t from, [[maybe_unused]] void* saved) {
    IF_ASAN(__sanitizer_finish_switch_fiber(saved, &scheduler_stack_, &scheduler_bytes_);)
    scheduler_ = from.fctx;
  }

  std::array<Lane, kLanes> lanes_;
  std::array<std::array<std::uint64_t, kLanes>, 2> mail_{};
  const std::function<void()>* thread_ = nullptr;
  context::fcontext_t scheduler_ = nullptr;
  int current_ = 0;
  unsigned round_ = 0;
  std::minstd_rand random_;
  IF_ASAN(const void* scheduler_stack_ = nullptr; std::size_t scheduler_bytes_ = 0;)
  IF_TSAN(void* scheduler_fiber_ = nullptr; int started_ = 0; int finished_ = 0;)
};

thread_local Warp this_warp;

}  // namespace

bool run_warp(unsigned first_thread, const std::function<void()>& thread) {
  return this_warp.run(first_thread, thread);
}
std::uint64_t exchange(std::uint64_t own, int lane_mask) {
  return this_warp.exchange(own, lane_mask);
}
Counters counters() { return this_warp.counters; }

}  // namespace emulator

void __syncwarp() { emulator::this_warp.barrier(); }  // NOLINT(bugprone-reserved-identifier)
