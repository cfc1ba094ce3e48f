#pragma once

#include <string>
#include <vector>

namespace crosspath::testing {

/// A fresh folder, removed at the end of its scope.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] const std::string& folder() const { return folder_; }
  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
  /// Returns the file's path.
  std::string write(const std::string& name, const std::string& text) const;
  [[nodiscard]] std::string read(const std::string& name) const;

  struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
  };
  /// Runs a shell script here, with the program on the PATH as `crosspath`.
  Outcome shell(const std::string& script) const;

 private:
  std::string folder_;
};

}  // namespace crosspath::testing
