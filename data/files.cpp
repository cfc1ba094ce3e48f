#include "crosspath/data/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <set>
#include <system_error>
#include <utility>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

namespace fs = std::filesystem;

std::string last_error() {
  return std::generic_category().message(errno);
}

bool is_special(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored) || path.starts_with("/dev/std") || path.starts_with("/dev/fd/");
}

[[noreturn]] void fail_to_write(const std::string& path) {
  throw std::system_error(errno, std::generic_category(), "cannot write " + path);
}

/// Gives the open file the access control list of `older`, in place of any that it inherited from its folder.
void copy_access_list([[maybe_unused]] const std::string& older, [[maybe_unused]] int descriptor) {
#ifdef __linux__
  constexpr const char* name = "system.posix_acl_access";
  constexpr std::size_t max_attribute_bytes = std::size_t{1} << 16U;
  std::string list(max_attribute_bytes, '\0');
  if (const ssize_t size = ::getxattr(older.c_str(), name, list.data(), list.size()); size > 0) {
    ::fsetxattr(descriptor, name, list.data(), static_cast<std::size_t>(size), 0);
  } else {
    ::fremovexattr(descriptor, name);
  }
#endif
}

/// Gives the open file the owner, group and permissions of `older`, if that exists, as far as the user and
/// the file system allow. If the group has to change, the new one gets no more rights than everyone had.
void copy_permissions(const std::string& older, int descriptor) {
  struct stat status{};
  if (::stat(older.c_str(), &status) != 0) return;
  const bool same_group = ::fchown(descriptor, status.st_uid, status.st_gid) == 0 ||
                          ::fchown(descriptor, static_cast<uid_t>(-1), status.st_gid) == 0;
  mode_t mode = status.st_mode & 0777U;
  if (!same_group) mode &= 0707U | (mode & 0007U) << 3U;
  copy_access_list(older, descriptor);
  ::fchmod(descriptor, mode);
}

/// A rename survives a power cut only once its folder is synced. Some folders cannot be read, and some file
/// systems cannot sync one; only a fault of the device is an error.
void sync_folder_of(const std::string& path) {
  const fs::path folder = fs::path(path).parent_path();
  const int descriptor = ::open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  const int error = ::fsync(descriptor) == 0 ? 0 : errno;
  ::close(descriptor);
  if (error == EIO || error == ENOSPC)
    throw std::system_error(error, std::generic_category(), "cannot sync the folder of " + path);
}

}  // namespace

std::string read_file(const std::string& path, std::size_t max_bytes) {
  const auto close = [](std::FILE* file) { return file == stdin ? 0 : std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(path == "-" ? stdin : std::fopen(path.c_str(), "rb"),
                                                         close);
  const auto refuse = [&] {
    return InputError(fmt::format("{}: cannot read it ({}); check the path", path, last_error()));
  };
  if (!file) throw refuse();
  const auto too_large = [&] {
    return InputError(
        fmt::format("{}: the file is past the limit of {} MB; shorten it", path, max_bytes >> 20U));
  };
  std::string bytes;
  if (struct stat status{}; ::fstat(::fileno(file.get()), &status) == 0 && S_ISREG(status.st_mode)) {
    if (std::cmp_greater(status.st_size, max_bytes)) throw too_large();
    bytes.reserve(static_cast<std::size_t>(status.st_size));
  }
  std::array<char, 1U << 16U> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    if (bytes.size() + count > max_bytes) throw too_large();
    bytes.append(buffer.data(), count);
  }
  if (std::ferror(file.get()) != 0) throw refuse();
  return bytes;
}

OutputFile::OutputFile(std::string path, const std::vector<std::string>& inputs) : path_(std::move(path)) {
  std::error_code ignored;
  if (is_special(path_)) {
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    for (const std::string& input : inputs) {
      if (fs::equivalent(path_, input, ignored)) {
        throw InputError(
            fmt::format("{}: this is one of the inputs; choose another name for the output", path_));
      }
    }
    if (path_.empty() || fs::is_directory(path_, ignored)) {
      throw InputError(fmt::format("'{}' is not the name of a file; give one to write to", path_));
    }
    if (fs::is_symlink(path_, ignored) && fs::exists(path_, ignored)) path_ = fs::canonical(path_).string();
    static std::atomic<unsigned> serial = 0;
    temporary_ = fmt::format("{}.{}-{}.tmp", path_, ::getpid(), serial++);
    const bool replaces = fs::exists(path_, ignored);
    if (!replaces || ::access(path_.c_str(), W_OK) == 0) {
      // A replacement is private until `commit` gives it the older file's permissions.
      descriptor_ =
          ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, replaces ? 0600U : 0666U);
    }
  }
  if (descriptor_ < 0)
    throw InputError(fmt::format("{}: cannot write there ({}); choose another path", path_, last_error()));
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written < 0 && errno != EINTR) fail_to_write(path_);
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
}

void OutputFile::commit() {
  if (temporary_.empty()) return;
  copy_permissions(path_, descriptor_);
  if (::fsync(descriptor_) != 0 || ::close(std::exchange(descriptor_, -1)) != 0 ||
      std::rename(temporary_.c_str(), path_.c_str()) != 0) {
    fail_to_write(path_);
  }
  temporary_.clear();
  sync_folder_of(path_);
}

void OutputFile::check(const std::string& path, const std::vector<std::string>& inputs) {
  if (is_special(path)) return;  // Opening and closing a pipe would end its reader.
  const OutputFile trial(path, inputs);
}

void write_file(const std::string& path, std::string_view text, const std::vector<std::string>& inputs) {
  OutputFile file(path, inputs);
  file.write(text);
  file.commit();
}

void check_outputs(const std::vector<std::string>& paths, const std::vector<std::string>& inputs) {
  std::set<fs::path> places;
  for (const std::string& path : paths) {
    OutputFile::check(path, inputs);
    if (!is_special(path) && !places.insert(fs::weakly_canonical(fs::absolute(path))).second)
      throw InputError(path + ": two outputs have this name; give each its own");
  }
}

}  // namespace crosspath
