#include "crosspath/service/format_1_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/serial.hpp"
#include "crosspath/service/run_identity.hpp"

namespace crosspath {
namespace {

/// The least that can be compared is the last node of the block tree, which is as a rule a few blocks but may
/// be the whole run. It is replayed if it has at most this many blocks, or this fraction of the run's.
constexpr std::uint64_t max_replayed_blocks = 1024;
constexpr std::uint64_t max_replayed_fraction = 8;

/// Bytes compare exactly, even where a sum has overflowed to NaN. The count of events is not a result.
std::string comparable_bytes(BlockTree::Node node) {
  node.tallies.events = 0;
  BlockTree tree(node.first);
  tree.push(std::move(node));
  ByteWriter out;
  write_nodes(out, tree);
  return std::move(out.bytes);
}

}  // namespace

std::string check_format_1(const Scenario& scenario, const Simulator& simulator, const RunOptions& options,
                           const std::string& path) {
  const RunState& state = options.resume.value();
  const std::string unrecorded = unrecorded_in_format_1(scenario);
  if (unrecorded.empty() || state.blocks.nodes().empty()) return "";
  const BlockTree::Node& last = state.blocks.nodes().back();
  if (last.blocks > std::max(max_replayed_blocks, state.blocks.end() / max_replayed_fraction)) {
    return fmt::format(
        "{}: this checkpoint has format 1, which does not record {}, and it is too long to check by playing "
        "it "
        "again; the results are right only if that has not changed",
        path, unrecorded);
  }
  BlockRunner runner(simulator, options.seed, options.threads == 0 ? default_threads() : options.threads,
                     options.simd, state.block_paths);
  BlockTree replayed(last.first);
  runner.extend(replayed, state.blocks.end(), [] { return true; });
  if (comparable_bytes(replayed.nodes().front()) == comparable_bytes(last)) return "";
  throw InputError(fmt::format(
      "{}: its last paths come out differently now, so check {}, which its format does not record; it "
      "is left untouched, so name another file or remove it",
      path, unrecorded));
}

}  // namespace crosspath
