#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace crosspath {

/// A file's bytes, or standard input's for "-". Throws InputError if it cannot be read or is too large.
std::string read_file(const std::string& path, std::size_t max_bytes);

/// A file that appears whole or not at all: text goes to a temporary neighbour, which `commit` renames. A
/// file that is replaced keeps its permissions. A device or pipe, such as /dev/stdout, is written directly.
class OutputFile {
 public:
  /// Throws InputError if the path cannot be written, or is one of `inputs`.
  explicit OutputFile(std::string path, const std::vector<std::string>& inputs = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// These two throw std::system_error, on a full disk for one, and leave an older file as it was.
  void write(std::string_view text);
  void commit();

  /// Makes the constructor's checks and leaves nothing behind: for use before a long run.
  static void check(const std::string& path, const std::vector<std::string>& inputs);

 private:
  std::string path_;
  std::string temporary_;
  int descriptor_ = -1;
};

/// Writes the whole of an OutputFile.
void write_file(const std::string& path, std::string_view text, const std::vector<std::string>& inputs = {});

/// OutputFile::check for all the outputs of one command, no two of which may be the same file.
void check_outputs(const std::vector<std::string>& paths, const std::vector<std::string>& inputs);

}  // namespace crosspath
