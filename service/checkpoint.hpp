#pragma once

// The checkpoint file; docs/large-runs.md gives its layout.

#include <cstdint>
#include <string>
#include <string_view>

#include "crosspath/engine/run.hpp"
#include "crosspath/scenario/scenario.hpp"

namespace crosspath {

inline constexpr std::uint64_t checkpoint_format = 2;

/// What must be the same for a run to go on: the model's keys, the order of those that order the tallies, the
/// bytes that each data file gave, the method and the seed. Comments, hypotheses and the path count may
/// change.
std::string checkpoint_identity(const Scenario& scenario, const std::string& method, std::uint64_t seed);

std::string encode_checkpoint(const RunState& state, const std::string& identity);
/// Throws InputError, naming `path`, if the bytes are damaged or belong to another run.
RunState decode_checkpoint(std::string_view bytes, const std::string& identity, const std::string& path);
/// The format of bytes that `decode_checkpoint` has accepted.
std::uint64_t format_of_checkpoint(std::string_view bytes);

/// Added to the method in the identity of a run that release 0.1.0 began, and that goes on with its
/// simulator.
inline constexpr std::string_view first_release_mark = ", as in release 0.1.0";
/// Whether the bytes are a checkpoint of such a run. Damaged bytes are left for `decode_checkpoint` to
/// refuse.
bool was_begun_by_first_release(std::string_view bytes);

/// Empty if there is no such file yet.
std::string read_checkpoint_file(const std::string& path);
void write_checkpoint_file(const std::string& path, std::string_view bytes);

}  // namespace crosspath
