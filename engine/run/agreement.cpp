#include "crosspath/engine/run/agreement.hpp"

#include <fmt/core.h>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/run/serial.hpp"

namespace crosspath {
namespace {

[[noreturn]] void refuse_rank(std::size_t rank, std::string_view difference) {
  throw InputError(
      fmt::format("rank {} was given another {}; give every rank the same command, scenario and data files",
                  rank, difference));
}

/// Every rank's message. The topic shows whether all the ranks have come to the same point of their work.
std::vector<std::string> gather_on(std::string_view topic, Cluster& cluster, const std::string& message) {
  const std::string heading = fmt::format("{}\n", topic);
  std::vector<std::string> messages = cluster.all_gather(heading + message);
  const bool with_first = messages.front().starts_with(heading);
  for (std::size_t rank = 0; rank < messages.size(); ++rank) {
    if (!messages[rank].starts_with(heading))
      refuse_rank(with_first ? rank : cluster.rank(), "job than rank 0");
    messages[rank].erase(0, heading.size());
  }
  return messages;
}

}  // namespace

void require_same_terms(Cluster* cluster, const std::vector<RunTerm>& terms) {
  if (!has_several_ranks(cluster)) return;
  ByteWriter names;
  ByteWriter values;
  for (const RunTerm& term : terms) {
    names.text(term.name);
    values.text(term.value);
  }
  const std::vector<std::string> messages = gather_on(names.bytes, *cluster, values.bytes);
  for (std::size_t rank = 1; rank < messages.size(); ++rank) {
    ByteReader first(messages.front());
    ByteReader other(messages[rank]);
    for (const RunTerm& term : terms) {
      const std::string expected = first.text();
      const std::string given = other.text();
      if (given == expected) continue;
      refuse_rank(rank, fmt::format("{} than rank 0{}", term.name,
                                    term.readable ? fmt::format(" ({}, against {})", given, expected) : ""));
    }
  }
}

StopReason agree_to_stop(Cluster* cluster, StopReason own) {
  if (!has_several_ranks(cluster)) return own;
  ByteWriter message;
  message.whole(static_cast<std::uint64_t>(own));
  for (const std::string& bytes : gather_on("reason to stop", *cluster, message.bytes)) {
    if (const auto reason = static_cast<StopReason>(ByteReader(bytes).whole()); reason != StopReason::paths)
      return reason;
  }
  return StopReason::paths;
}

}  // namespace crosspath
