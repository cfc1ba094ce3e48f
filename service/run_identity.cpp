#include "crosspath/service/run_identity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <set>

#include "crosspath/data/checksum.hpp"
#include "crosspath/data/files.hpp"
#include "crosspath/data/table/table.hpp"
#include "crosspath/engine/run/serial.hpp"

namespace crosspath {
namespace {

using TextMap = std::map<std::string, std::string>;
/// Whether to leave a value out of the checksum of the keys, given its path and its own key.
using Omission = std::function<bool(const std::string& path, const std::string& key)>;

std::string hexadecimal(std::uint64_t checksum) {
  return fmt::format("{:016x}", checksum);
}

/// Whether the key at this path bears on the tallies.
bool is_model_key(const std::string& path) {
  const std::string section = path.substr(0, path.find_first_of(".["));
  return section != "simulation" && section != "hypothesis" && section != "format";
}

/// Writes a value so that 1 and 1.0, and tables in any order, come out alike.
void write_canonical(const Value& value, const std::string& path, const Omission& omits, ByteWriter& out) {
  if (const auto* table = value.as<Value::Table>()) {
    const auto path_of = [&](const Value::Entry& entry) {
      return path.empty() ? entry.key : path + "." + entry.key;
    };
    std::vector<const Value::Entry*> entries;
    for (const auto& entry : *table) {
      if (is_model_key(path_of(entry)) && !omits(path_of(entry), entry.key)) entries.push_back(&entry);
    }
    std::ranges::sort(entries, {}, &Value::Entry::key);
    out.text("table");
    out.whole(entries.size());
    for (const auto* entry : entries) {
      out.text(entry->key);
      write_canonical(entry->value, path_of(*entry), omits, out);
    }
  } else if (const auto* list = value.as<Value::List>()) {
    out.text("list");
    out.whole(list->size());
    for (std::size_t i = 0; i < list->size(); ++i)
      write_canonical((*list)[i], fmt::format("{}[{}]", path, i), omits, out);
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

std::string keys_checksum(const Document& document) {
  ByteWriter keys;
  const auto names_a_file = [&](const std::string& path, const std::string& /*key*/) {
    return document.file_digests.contains(path);
  };
  write_canonical(document.root, "", names_a_file, keys);
  return hexadecimal(crc64(keys.bytes));
}

std::string format_1_keys_checksum(const Document& document) {
  ByteWriter keys;
  const auto is_named_file = [](const std::string& path, const std::string& key) {
    return key == "file" && path != key;
  };
  write_canonical(document.root, "", is_named_file, keys);
  if (const Value* sweep = document.root.find("sweep")) {
    for (const Value::Entry& entry : std::get<Value::Table>(sweep->data)) keys.text(entry.key);
  }
  return hexadecimal(crc64(keys.bytes));
}

const FileDigest* find_digest(const Document& document, const std::string& path) {
  for (const auto& [key, digest] : document.file_digests) {
    if (digest.path == path) return &digest;
  }
  return nullptr;
}

/// For a file that a reader has opened by itself, and not through Node::file_bytes.
FileDigest digest_afresh(const std::string& path) {
  if (path == "-")
    throw InputError("--checkpoint cannot vouch for data from standard input; put it in a file");
  return {.path = path, .checksum = crc64(read_file(path, max_table_bytes))};
}

void write_map(ByteWriter& out, const TextMap& map) {
  out.whole(map.size());
  for (const auto& [key, value] : map) {
    out.text(key);
    out.text(value);
  }
}

TextMap read_map(ByteReader& in) {
  TextMap map;
  for (std::size_t left = in.count(); left > 0; --left) {
    std::string key = in.text();
    map[std::move(key)] = in.text();
  }
  return map;
}

void require_same(std::string_view what, const std::string& stored, const std::string& present) {
  if (stored != present) throw InputError(fmt::format("it was made with another {} ({})", what, stored));
}

void require_same_details(const RunIdentity::Details& stored, const RunIdentity::Details& present) {
  require_same("scenario", stored.keys, present.keys);
  for (const auto& [key, checksum] : present.files) {
    if (!stored.files.contains(key) || stored.files.at(key) != checksum)
      throw InputError(fmt::format("it was made with another content of a data file ({})", key));
  }
  if (stored.files.size() != present.files.size()) throw InputError("it was made with more data files");
  // The keys are the same, so a table that only one side lists shows a change in a reader, not in the
  // scenario.
  for (const auto& [table, order] : present.key_orders) {
    if (stored.key_orders.contains(table))
      require_same("order of the keys of " + table, stored.key_orders.at(table), order);
  }
}

}  // namespace

RunIdentity identify_run(const Scenario& scenario, const std::string& method, std::uint64_t seed) {
  const Document& document = *scenario.document;
  RunIdentity::Details details{.keys = keys_checksum(document)};
  for (const auto& [key, digest] : document.file_digests) {
    if (is_model_key(key)) details.files[key] = hexadecimal(digest.checksum);
  }
  for (const auto& [table, keys] : document.key_orders) {
    if (is_model_key(table)) details.key_orders[table] = fmt::format("{}", fmt::join(keys, ", "));
  }
  ByteWriter data;
  ByteWriter data_without_pipes;
  for (const std::string& path : scenario.model_files) {
    const FileDigest* noted = find_digest(document, path);
    const FileDigest digest = noted != nullptr ? *noted : digest_afresh(path);
    if (noted == nullptr) details.files[path] = hexadecimal(digest.checksum);
    data.whole(digest.checksum);
    data_without_pipes.whole(digest.ordinary_file ? digest.checksum : crc64(""));
  }
  details.format_1_data_without_pipes = hexadecimal(crc64(data_without_pipes.bytes));
  return {.model = scenario.model,
          .format_1_keys = format_1_keys_checksum(document),
          .format_1_data = hexadecimal(crc64(data.bytes)),
          .method = method,
          .seed = std::to_string(seed),
          .details = std::move(details)};
}

std::string to_bytes(const RunIdentity& identity) {
  ByteWriter out;
  for (const std::string& part :
       {identity.model, identity.format_1_keys, identity.format_1_data, identity.method, identity.seed}) {
    out.text(part);
  }
  if (const auto& details = identity.details) {
    out.text(details->keys);
    write_map(out, details->files);
    write_map(out, details->key_orders);
    out.text(details->format_1_data_without_pipes);
  }
  return std::move(out.bytes);
}

RunIdentity identity_from_bytes(std::string_view bytes) {
  ByteReader in(bytes);
  RunIdentity identity{in.text(), in.text(), in.text(), in.text(), in.text()};
  if (!in.at_end()) identity.details = {in.text(), read_map(in), read_map(in), in.text()};
  return identity;
}

void require_same_identity(const RunIdentity& stored, const RunIdentity& present) {
  require_same("model", stored.model, present.model);
  if (stored.details && present.details) {
    require_same_details(*stored.details, *present.details);
  } else {
    require_same("scenario", stored.format_1_keys, present.format_1_keys);
    if (!present.details || stored.format_1_data != present.details->format_1_data_without_pipes)
      require_same("content of a data file", stored.format_1_data, present.format_1_data);
  }
  require_same("sampling method", stored.method, present.method);
  require_same("seed", stored.seed, present.seed);
}

std::vector<RunTerm> terms_of(const RunIdentity& identity) {
  const RunIdentity::Details& details = identity.details.value();
  ByteWriter files;
  write_map(files, details.files);
  ByteWriter orders;
  write_map(orders, details.key_orders);
  return {{"model", identity.model, true},
          {"scenario", details.keys},
          {"content of a data file", files.bytes},
          {"order of keys", orders.bytes},
          {"sampling method", identity.method, true},
          {"seed", identity.seed, true}};
}

std::string unrecorded_in_format_1(const Scenario& scenario) {
  const Document& document = *scenario.document;
  for (const auto& [table, keys] : document.key_orders) {
    if (is_model_key(table) && table != "sweep") return "the order of the keys of " + table;
  }
  std::size_t file_keys = 0;
  std::set<std::string> paths;
  for (const auto& [key, digest] : document.file_digests) {
    if (!is_model_key(key)) continue;
    if (!digest.ordinary_file) return "the data that a pipe gave to " + key;
    ++file_keys;
    paths.insert(digest.path);
  }
  // With one file for all the keys, or a file for each, the list of distinct files settles it.
  if (paths.size() > 1 && paths.size() < file_keys) return "which key read which data file";
  // A column or a segment may be named "file" too.
  std::string hidden;
  const auto note_hidden = [&](const std::string& path, const std::string& key) {
    if (key == "file" && !document.file_digests.contains(path)) hidden = "the value of " + path;
    return false;
  };
  ByteWriter unused;
  write_canonical(document.root, "", note_hidden, unused);
  return hidden;
}

}  // namespace crosspath
