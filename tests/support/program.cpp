#include "support/program.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "crosspath/data/files.hpp"
#include "support/paths.hpp"

namespace crosspath::testing {

namespace fs = std::filesystem;

Scratch::Scratch() : folder_((fs::temp_directory_path() / "crosspath-test-XXXXXX").string()) {
  if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make a temporary folder");
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& text) const {
  fs::create_directories(fs::path(path(name)).parent_path());
  std::ofstream(path(name), std::ios::binary) << text;
  return path(name);
}

std::string Scratch::read(const std::string& name) const {
  return read_file(path(name), 1U << 30U);
}

Scratch::Outcome Scratch::shell(const std::string& script) const {
  write(".script", script);
  const std::string command = "cd '" + folder_ + "' && PATH='" +
                              fs::path(program_path()).parent_path().string() +
                              "':\"$PATH\" bash .script >.out 2>.err </dev/null";
  const int status = std::system(command.c_str());
  return {.status = WIFEXITED(status) ? WEXITSTATUS(status) : -1, .out = read(".out"), .err = read(".err")};
}

}  // namespace crosspath::testing
