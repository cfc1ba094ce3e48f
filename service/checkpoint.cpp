#include "crosspath/service/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <filesystem>

#include "crosspath/data/files.hpp"
#include "crosspath/engine/run/serial.hpp"

namespace crosspath {
namespace {

constexpr std::string_view magic = "crosspath checkpoint\n";
constexpr std::size_t word_bytes = 8;
constexpr std::size_t max_bytes = std::size_t{1} << 34U;

/// CRC-64/XZ.
std::uint64_t checksum(std::string_view bytes) {
  boost::crc_optimal<64, 0x42f0e1eba9ea3693, ~0ULL, ~0ULL, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

/// Writes a value so that 1 and 1.0, and tables in any order, come out alike. Data files count by content, so
/// their names are left out.
void write_canonical(const Value& value, bool top, ByteWriter& out) {
  if (const auto* table = value.as<Value::Table>()) {
    std::vector<const Value::Entry*> entries;
    for (const auto& entry : *table) {
      const bool ignored =
          top ? entry.key == "simulation" || entry.key == "hypothesis" || entry.key == "format"
              : entry.key == "file";
      if (!ignored) entries.push_back(&entry);
    }
    std::ranges::sort(entries, {}, &Value::Entry::key);
    out.text("table");
    out.whole(entries.size());
    for (const auto* entry : entries) {
      out.text(entry->key);
      write_canonical(entry->value, false, out);
    }
  } else if (const auto* list = value.as<Value::List>()) {
    out.text("list");
    out.whole(list->size());
    for (const Value& item : *list) write_canonical(item, false, out);
  } else if (const auto* text = value.as<std::string>()) {
    out.text("text " + *text);
  } else if (const auto* flag = value.as<bool>()) {
    out.text(*flag ? "true" : "false");
  } else {
    const auto* whole = value.as<std::int64_t>();
    out.text("number");
    out.real(whole != nullptr ? static_cast<double>(*whole) : std::get<double>(value.data));
  }
}

}  // namespace

std::string checkpoint_identity(const Scenario& scenario, const std::string& method, std::uint64_t seed) {
  ByteWriter keys;
  write_canonical(scenario.document->root, true, keys);
  // The order of a sweep's keys is the order of its tallies.
  if (const auto sweep = scenario.root().find("sweep")) {
    for (const std::string& key : sweep->keys()) keys.text(key);
  }
  ByteWriter data;
  for (const std::string& path : scenario.model_files) {
    if (path == "-")
      throw InputError("--checkpoint cannot vouch for data from standard input; put it in a file");
    data.whole(checksum(read_file(path, max_bytes)));
  }
  ByteWriter identity;
  for (const std::string& part :
       {scenario.model, fmt::format("{:016x}", checksum(keys.bytes)),
        fmt::format("{:016x}", checksum(data.bytes)), method, std::to_string(seed)}) {
    identity.text(part);
  }
  return identity.bytes;
}

std::string encode_checkpoint(const RunState& state, const std::string& identity) {
  ByteWriter out{std::string(magic)};
  out.whole(checkpoint_format);
  out.text(identity);
  out.whole(state.block_paths);
  write_nodes(out, state.blocks);
  out.whole(checksum(out.bytes));
  return std::move(out.bytes);
}

RunState decode_checkpoint(std::string_view bytes, const std::string& identity, const std::string& path) {
  try {
    if (!bytes.starts_with(magic)) throw InputError("this is not a checkpoint");
    ByteReader in(bytes.substr(magic.size()));
    const std::uint64_t format = in.whole();
    const std::string_view body = bytes.substr(0, bytes.size() - word_bytes);
    if (ByteReader(bytes.substr(body.size())).whole() != checksum(body))
      throw InputError("it is damaged: its checksum is wrong");
    if (format > checkpoint_format)
      throw InputError(fmt::format("it has format {}, from a later release", format));
    const std::string stored = in.text();
    ByteReader theirs(stored);
    ByteReader ours(identity);
    for (const std::string_view part :
         {"model", "scenario", "content of a data file", "sampling method", "seed"}) {
      const std::string was = theirs.text();
      if (was != ours.text()) throw InputError(fmt::format("it was made with another {} ({})", part, was));
    }
    RunState state{.block_paths = in.whole()};
    read_nodes(in, state.blocks);
    return state;
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}; it is left untouched, so name another file or remove it", path, error.what()));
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
