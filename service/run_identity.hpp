#pragma once

// What must be the same for two sets of tallies to be merged, whether they come from a checkpoint or from
// another rank.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/engine/run/agreement.hpp"
#include "crosspath/scenario/scenario.hpp"

namespace crosspath {

/// Checksums are held as hexadecimal text. Stored checkpoints depend on how each is made.
struct RunIdentity {
  /// What checkpoints of format 1 lack.
  struct Details {
    /// The checksum of the model's keys, without the names of data files.
    std::string keys;
    /// The checksum of the bytes that each key with a file gave, by the key's path.
    std::map<std::string, std::string> files = {};
    /// The keys of each table whose order matters, as a readable list, by the table's path.
    std::map<std::string, std::string> key_orders = {};
    /// `format_1_data` as release 0.1.0 made it: it read each file a second time, and found a pipe empty.
    std::string format_1_data_without_pipes = {};
  };

  std::string model;
  /// The checksum of the model's keys, other than any named `file`, and of the sweep's top-level order.
  std::string format_1_keys;
  /// One checksum for all the distinct data files, in the order of their first use.
  std::string format_1_data;
  std::string method;
  std::string seed;
  std::optional<Details> details = {};
};

RunIdentity identify_run(const Scenario& scenario, const std::string& method, std::uint64_t seed);

std::string to_bytes(const RunIdentity& identity);
/// Throws InputError if the bytes are damaged.
RunIdentity identity_from_bytes(std::string_view bytes);

/// Throws an InputError that says how a checkpoint's run differs from the present one, if it does.
void require_same_identity(const RunIdentity& stored, const RunIdentity& present);

/// The identity, for ranks to compare.
std::vector<RunTerm> terms_of(const RunIdentity& identity);

/// What could differ in this scenario without changing a format 1 identity, such as "the order of the keys of
/// sweep.claim_size". Empty if nothing could.
std::string unrecorded_in_format_1(const Scenario& scenario);

}  // namespace crosspath
