#include "crosspath/service/checkpoint.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "crosspath/data/checksum.hpp"
#include "crosspath/data/files.hpp"
#include "crosspath/engine/run/serial.hpp"
#include "crosspath/service/run_identity.hpp"

namespace crosspath {
namespace {

constexpr std::string_view magic = "crosspath checkpoint\n";
constexpr std::size_t word_bytes = 8;
constexpr std::size_t max_bytes = std::size_t{1} << 34U;

}  // namespace

std::string checkpoint_identity(const Scenario& scenario, const std::string& method, std::uint64_t seed) {
  return to_bytes(identify_run(scenario, method, seed));
}

std::string encode_checkpoint(const RunState& state, const std::string& identity) {
  ByteWriter out{std::string(magic)};
  out.whole(checkpoint_format);
  out.text(identity);
  out.whole(state.block_paths);
  write_nodes(out, state.blocks);
  out.whole(crc64(out.bytes));
  return std::move(out.bytes);
}

RunState decode_checkpoint(std::string_view bytes, const std::string& identity, const std::string& path) {
  try {
    if (!bytes.starts_with(magic)) throw InputError("this is not a checkpoint");
    ByteReader in(bytes.substr(magic.size()));
    const std::uint64_t format = in.whole();
    const std::string_view body = bytes.substr(0, bytes.size() - word_bytes);
    if (ByteReader(bytes.substr(body.size())).whole() != crc64(body))
      throw InputError("it is damaged: its checksum is wrong");
    if (format > checkpoint_format)
      throw InputError(fmt::format("it has format {}, from a later release", format));
    require_same_identity(identity_from_bytes(in.text()), identity_from_bytes(identity));
    RunState state{.block_paths = in.whole()};
    read_nodes(in, state.blocks);
    return state;
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}; it is left untouched, so name another file or remove it", path, error.what()));
  }
}

std::uint64_t format_of_checkpoint(std::string_view bytes) {
  return ByteReader(bytes.substr(magic.size())).whole();
}

bool was_begun_by_first_release(std::string_view bytes) {
  if (!bytes.starts_with(magic)) return false;
  try {
    ByteReader in(bytes.substr(magic.size()));
    return in.whole() == 1 || identity_from_bytes(in.text()).method.ends_with(first_release_mark);
  } catch (const InputError&) {
    return false;
  }
}

std::string read_checkpoint_file(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::is_other(path, ignored))
    throw InputError(path + ": a checkpoint must be an ordinary file; name one");
  return std::filesystem::exists(path, ignored) ? read_file(path, max_bytes) : "";
}

void write_checkpoint_file(const std::string& path, std::string_view bytes) {
  write_file(path, bytes);
}

}  // namespace crosspath
